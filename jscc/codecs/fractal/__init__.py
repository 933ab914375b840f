"""Fractal image coding: each block is described by a larger block of the same picture.

The block that is described is a *range*, and the larger one its *domain*. The domains that a range
may choose from are its *pool*. A *map* shrinks a domain, turns it by one of eight *isometries*,
removes its mean, multiplies it by a *scale* and adds an *offset*. One application of all maps to the
original gives the *collage*. Applying them over and over to any picture gives the *attractor*, which
is the decoded picture.

The quadtree coder is that of section 2 of Charfi, Stanković, Hamzaoui, Saupe and Haouari,
"Experiments on joint source-channel fractal image coding with unequal error protection". The genetic
search and the two-level coder are those of Mitra, Murthy and Kundu, IEEE Trans. Image Processing
7(4), 1998.
"""
