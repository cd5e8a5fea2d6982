"""A firm's logo, checked before it is kept."""

import io

from PIL import Image, ImageOps

from roboadvisor._support.errors import InputError

MAX_BYTES = 500_000  # it travels in every client file
MAX_SIDE = 3_000


def read_logo(content: bytes) -> Image.Image:
    """The picture, upright and with its transparency."""
    if len(content) > MAX_BYTES:
        raise InputError(
            f"The logo is {-(-len(content) // 1000):,} kB, and the limit is "
            f"{MAX_BYTES // 1000} kB; save a smaller one."
        )
    try:
        image = Image.open(io.BytesIO(content), formats=("PNG", "JPEG"))
        # Only the header has been read so far, and a small file can unpack to gigabytes.
        if max(image.size) <= MAX_SIDE:
            return ImageOps.exif_transpose(image).convert("RGBA")
        size = f"{image.width:,} by {image.height:,} pixels"
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        size = "far too large"
    except (OSError, SyntaxError, ValueError):  # Pillow's ways to say that a file is damaged
        raise InputError(
            "The logo is not a PNG or JPEG image, or is damaged; save it as one of those."
        ) from None
    raise InputError(
        f"The logo is {size}, and the limit is {MAX_SIDE:,} pixels a side; save a smaller one."
    )
