"""The LDPC codes of `LDPCCode`, with degrees that suit shaped amplitudes."""

from dataclasses import dataclass

from jscc._logodds import expit, logit
from jscc.fec.ldpc import LIGHT_DEGREE, LDPCCode

SHORTEST = 2**13
"""Code bits. A shorter code keeps the usual degrees, as it needs the heavy columns against a floor."""

# By the bits of a level, the thousandths of information columns that are heavy. The priors already
# make the amplitudes' top bits reliable, so fewer are needed than on a binary channel. Each is the
# best of 140 to 460, by the gap that `tools.design_mapping` measures. They are part of the format.
_HEAVY_SHARES = {2: 200, 3: 210, 4: 290, 5: 320}
_HEAVY_DEGREE = 20  # the most that the decoder takes
_GAP = 0.13  # in log-odds, from the rate to the mutual information at which such a code just works


@dataclass(frozen=True, kw_only=True)
class ShapedLDPC(LDPCCode):
    """For levels of `depth` bits."""

    depth: int

    def _profile(self) -> tuple[int, int, int]:
        heavy_columns = self._information_columns * _HEAVY_SHARES[self.depth] // 1000
        return heavy_columns, _HEAVY_DEGREE, LIGHT_DEGREE

    def _working_point(self, soft: bool) -> float:
        return float(expit(logit(self._checked_bits / self.code_bits) + _GAP))
