"""The bottom layer: errors, setting declarations, units, compiling, safe writing, tables and workers."""

from common.libraries import load_visual_cpp_runtime

# Every process, a worker too, imports this package before any compiled library that needs the runtime.
load_visual_cpp_runtime()
