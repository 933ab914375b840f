"""One photograph through one channel, with and without protection."""

from typing import TYPE_CHECKING

from jscc import channels
from jscc._checks import Seed
from jscc._runner import Progress
from jscc.experiments import plots
from jscc.images.quality import psnr
from jscc.transfer.receiver import receive
from jscc.transfer.sender import send

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNPROTECTED = "fractal:protection=none"


def run_demo(
    channel: str, bpp: float | None, scheme: str, rng: Seed, workers: int, progress: Progress
) -> tuple[list[str], "Figure"]:
    """The figures as lines of text, and the three pictures side by side."""
    from skimage.data import astronaut

    photograph = astronaut()
    noise = channels.parse(channel)
    lines, pictures = [], {"Original": photograph}
    for label, name in (("Unprotected", _UNPROTECTED), ("Protected", scheme)):
        sent = send(photograph, noise, bpp=bpp, scheme=name, workers=workers, progress=progress)
        got = receive(noise.transmit(sent.signal, rng))
        quality = f"{label}: {psnr(photograph, got.image):.1f} dB"
        pictures[f"{quality} in {sent.plan.bits // 8} bytes"] = got.image
        lines.append(quality)
    figure = plots.pictures(pictures)
    figure.suptitle(f"Through {noise}, where {noise.error_rate:.1%} of the bits arrive wrong")
    return [str(sent.plan), "", *lines], figure
