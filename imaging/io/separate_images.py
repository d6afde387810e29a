"""Tells a file's separate images from the channels of one image."""

import re
from collections.abc import Hashable, Sequence

from imaging.io.raw_channel import NOT_A_HEIGHT, Wanted, height_rank

_NUMBERING = re.compile(r"[\W_]*\d+[\W_]*")
_PASS = re.compile(r"(re)?trace|forward|backward|fwd|bwd")


def separate_images(
    names: Sequence[str], ranks: Sequence[float], extents: Sequence[Hashable]
) -> list[list[int]]:
    """The indices of each image's channels. `ranks` are by `height_rank`, and `extents` are sizes and places.

    Channels of one image share their extent, and are named for different signals or passes. Heights that
    differ in extent, only in a number, or by names that are no signal's, are separate images.
    """
    images: list[list[int]] = []
    signals = [_signal(name) for name in names]
    for index, extent in enumerate(extents):
        alike = (image for image in images if extents[image[0]] == extent)
        image = next(
            (image for image in alike if all(signals[other] != signals[index] for other in image)), None
        )
        if image is None:
            images.append([index])
        else:
            image.append(index)
    with_heights = [image for image in images if any(ranks[index] < NOT_A_HEIGHT for index in image)]
    if len(with_heights) < 2:
        return [list(range(len(names)))]
    return with_heights


def wanted_image(images: list[list[int]], names: Sequence[str], wanted: Wanted) -> tuple[list[int], int]:
    """The channels of the image to read, and how many images the file is taken to hold.

    A channel such as "Detail 3" names one image, and then the others are not wanted.
    """
    name = (wanted.channel or "").casefold()
    if wanted.frame is None and _signal(name) != name and name in map(str.casefold, names):
        return list(range(len(names))), 1
    return images[wanted.index_among(len(images))], len(images)


def _signal(name: str) -> str:
    """The name without its numbering, or nothing if it names no signal."""
    plain = _NUMBERING.sub(" ", name.casefold()).strip()
    return plain if height_rank(plain) != NOT_A_HEIGHT - 1 or _PASS.search(plain) else ""
