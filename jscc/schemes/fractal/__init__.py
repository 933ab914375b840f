"""Fractal coding with unequal error protection (Charfi, Stanković, Hamzaoui, Saupe, Haouari)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from jscc._bitstream import BitWriter, malformed
from jscc._checks import Pixels, whole
from jscc._text import parse_number
from jscc.carriers.fields import FieldProtection, level_rates
from jscc.codecs import FractalCode, FractalEncoder, GeneticSearch
from jscc.codecs.fractal.code import Quadtree
from jscc.codecs.fractal.codewords import BIT_NAMES, WORD_BITS
from jscc.errors import InputError
from jscc.fec import ladder
from jscc.links.link import Link
from jscc.schemes.base import Arrival, Decoded, Encoded, Scheme
from jscc.schemes.fractal import planning
from jscc.schemes.fractal.model import Model, useful_levels


@dataclass(frozen=True, kw_only=True)
class Fractal(Scheme):
    """A quadtree fractal code, each bit of whose codewords has its own RCPC rate."""

    search: Literal["full", "genetic"] = "full"
    partition: Literal["pruned", "threshold"] = "pruned"
    protection: Literal["exact", "uep0", "uep1", "uep2", "equal", "none"] = "exact"
    joint: Literal["jscc0", "jscc1"] = "jscc1"
    """How the paper's algorithms, all but "exact", choose the source rate."""
    source_bpp: float | None = None
    """Fixes the source rate instead."""
    classes: int = 13
    """Sensitivity classes for the paper's algorithms. "exact" gives each bit its own."""
    estimate: Literal["attractor", "collage"] = "attractor"
    simulations: int = 0
    """Per estimate of the distortion. With none, the bits' measured sensitivities are added up."""
    rates: Literal["extended", "paper"] = "extended"
    """The paper stops at rate 8/24; the extension goes on to 8/64."""
    deblock: bool = True
    """Smooth the edges of blocks, where that brings the picture closer to the original."""
    population: int = GeneticSearch.population
    """This and the following are the settings of `jscc.codecs.GeneticSearch`."""
    generations: int = GeneticSearch.generations
    crossover: float = GeneticSearch.crossover
    mutation: str = "/".join(map(str, GeneticSearch.mutation))
    seed: int = GeneticSearch.seed

    name = "fractal"
    number = 1
    zooms = True
    takes_packets = False

    def __post_init__(self) -> None:
        super().__post_init__()
        whole(self.classes, "fractal: classes", 1, WORD_BITS)
        if self._genetic() != GeneticSearch() and self.search != "genetic":
            raise InputError("fractal: the genetic settings need search=genetic")
        if self.simulations and self.protection == "exact":
            raise InputError(
                "fractal: protection=exact adds up sensitivities; simulations need uep1"
            )

    def encode(self, image: Pixels, link: Link) -> Encoded:
        coded = self.protection != "none"
        levels = useful_levels(link.channel, extended=self.rates == "extended", coded=coded)
        planning.check_budget(image.shape, link)
        runner = link.runner
        encoder = FractalEncoder(
            image,
            partition=self.partition,
            search="full" if self.search == "full" else self._genetic(),
            workers=runner.workers,
            progress=runner.progress,
        )
        collage = self.estimate == "collage"
        model = Model(encoder, link, levels, collage=collage, deblock=self.deblock)
        fixed = None if self.source_bpp is None else encoder.splits_within(self.source_bpp)
        if self.protection == "exact":
            splits, protection = planning.exact(model, fixed)
        else:
            splits, protection = planning.lagrangian(
                model, fixed, self.protection, self.joint, self.classes, self.simulations
            )

        code = encoder.code(splits=splits)
        choices = (False, True) if self.deblock else (False,)
        noiseless, deblock = min((encoder.attractor_error(code, deblock=d), d) for d in choices)
        side = protection.write(BitWriter().fixed(deblock, 1)).bits(code.tree.bits)
        used = tuple(ladder.label(level_rates()[level]) for level, _ in protection.groups)
        sizes = [len(code) * len(positions) for _, positions in protection.groups]
        return Encoded(
            side=side.finish(),
            body=protection.encode(code.bits),
            source_bits=len(code) * WORD_BITS,
            predicted_mse=noiseless + model.channel_distortion(splits, protection),
            noiseless_mse=noiseless,
            profile=tuple(zip(used, sizes, strict=True)),
            summary=(f"{len(code)} blocks, their bits sent at code rates {', '.join(used)}",),
            details={
                "ranges": len(code),
                "evaluations": encoder.evaluations,
                "rates": protection.describe(BIT_NAMES),
            },
        )

    def _genetic(self) -> GeneticSearch:
        parts = str(self.mutation).split("/")
        return GeneticSearch(
            population=self.population,
            generations=self.generations,
            crossover=self.crossover,
            mutation=tuple(parse_number(part, "fractal: mutation") for part in parts),
            seed=self.seed,
        )

    @classmethod
    def decode(cls, arrival: Arrival) -> Decoded:
        deblock = bool(arrival.side.fixed(1))
        protection = FieldProtection.read(arrival.side, WORD_BITS)
        tree = Quadtree.read(arrival.shape, arrival.side.bits)
        if protection.length(len(tree)) > arrival.body_bits:
            raise malformed("its quadtree has more ranges than its body")
        bits, erased, (checked, corrected) = protection.decode(arrival.llr, len(tree))
        blank = np.zeros(len(tree), np.uint32)
        code = FractalCode(tree, blank, blank).with_bits(bits, erased=erased)
        lost = f"{erased.mean():.0%} of the blocks' bits never arrived"
        return Decoded(
            image=code.decode(zoom=arrival.zoom, deblock=deblock),
            checked=checked,
            corrected=corrected,
            losses=(lost,) if erased.any() else (),
            details={"ranges": len(tree)},
        )
