# `mkdocs build` makes the manual as a site in build/site. The contents come from docs/index.md.
site_name: bindbend
site_dir: build/site
strict: true
use_directory_urls: false  # So that it can be read from a folder, with no server.
theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from the network.
extra_css: [site.css]
hooks: [scripts/site_hooks.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
