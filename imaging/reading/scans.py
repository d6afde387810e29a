"""From a path to a scan that is ready to level, or to a description of it."""

from dataclasses import dataclass, replace
from pathlib import Path

from imaging.reading.channels import missing_channel
from imaging.reading.faults import has_values, mended
from imaging.reading.formats import read_recording
from imaging.reading.recording import Area, MissingScaleError, Recording
from imaging.reading.scale import Scale, settle_scale
from imaging.scan import Scan
from resources.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ScanInfo:
    """What a file holds. Sizes are None without a scale, and `std_nm` is None unless heights are lengths."""

    channel: str
    channels: tuple[str, ...]
    rows: int
    cols: int
    width_nm: float | None
    height_nm: float | None
    std_nm: float | None
    pixel_width_nm: float | None
    pixel_height_nm: float | None
    height_unit: str
    data_area: Area | None
    warnings: tuple[str, ...]


def read_scan(
    path: Path | str,
    *,
    channel: str | None = None,
    pixel_size_nm: float | tuple[float, float] | None = None,
    scan_width_nm: float | None = None,
    override_scale: bool = False,
    timeout_s: float = 60,
) -> Scan:
    """The height channel of an instrument's file, picture, text matrix or array, or else `channel`.

    A given scale fills in a missing one, and replaces the file's own only with `override_scale`.
    Every failure is an InputError that names the file and the cause.
    """
    recording = _scaled(Path(path), channel, Scale(pixel_size_nm, scan_width_nm), override_scale, timeout_s)
    if channel is None and not recording.is_height:
        raise missing_channel(f"{path}: it has no height channel", recording.channels)
    if recording.pixel_nm is None:
        error = MissingScaleError(
            f"{path}: the file has no scale. Give its pixel size (--pixel-size) or scan width "
            "(--scan-width) in nm."
        )
        error.channels, error.shape = recording.channels, (len(recording.heights), recording.heights.shape[1])
        raise error
    return Scan(
        heights=recording.heights,
        pixel_width_nm=recording.pixel_nm[0],
        pixel_height_nm=recording.pixel_nm[1],
        height_unit=recording.height_unit,
        channel=recording.channel,
        channels=recording.channels,
        warnings=recording.warnings,
        scale_was_given=recording.scale_was_given,
        data_area=recording.data_area,
    )


def describe_scan(
    path: Path | str,
    *,
    channel: str | None = None,
    pixel_size_nm: float | tuple[float, float] | None = None,
    scan_width_nm: float | None = None,
    override_scale: bool = False,
    timeout_s: float = 60,
) -> ScanInfo:
    """Like `read_scan`, but a missing scale or height channel is only a warning."""
    recording = _scaled(Path(path), channel, Scale(pixel_size_nm, scan_width_nm), override_scale, timeout_s)
    rows, cols = recording.heights.shape
    pixel_nm = recording.pixel_nm
    unscaled = () if pixel_nm else ("The file has no scale. Tracing needs its pixel size or scan width.",)
    return ScanInfo(
        channel=recording.channel,
        channels=recording.channels,
        rows=rows,
        cols=cols,
        width_nm=cols * pixel_nm[0] if pixel_nm else None,
        height_nm=rows * pixel_nm[1] if pixel_nm else None,
        std_nm=float(recording.heights.std()) if recording.height_unit == "nm" else None,
        pixel_width_nm=pixel_nm[0] if pixel_nm else None,
        pixel_height_nm=pixel_nm[1] if pixel_nm else None,
        height_unit=recording.height_unit,
        data_area=recording.data_area,
        warnings=recording.warnings + unscaled,
    )


def _scaled(path: Path, channel: str | None, scale: Scale, override: bool, timeout_s: float) -> Recording:
    recording = read_recording(path, channel, timeout_s)
    if not has_values(recording):
        raise InputError(f"{path}: no pixel holds a value: all are NaN or infinite.")
    recording = mended(recording)
    pixel_nm, doubts = settle_scale(recording, scale, override=override)
    if not recording.is_height:
        doubts += (f"'{recording.channel}' is not a height channel.",)
    return replace(
        recording,
        pixel_nm=pixel_nm,
        scale_was_given=recording.pixel_nm is None,
        warnings=recording.warnings + doubts,
    )
