#include "wavelet/wavelet.h"

void jscc_mark_padding(jscc_pyramid p, uint16_t *marks, uint16_t flag) {
    const size_t stride = padded_width(p);
    for (int level = 1; level <= p.levels; level++) {
        const size_t rows = padded_height(p) >> level, columns = stride >> level;
        for (int band = level < p.levels; band < 4; band++) {
            size_t height = (halved(p.height, level - 1) + !(band & 2)) / 2;
            size_t width = (halved(p.width, level - 1) + !(band & 1)) / 2;
            uint16_t *corner = marks + band / 2 * rows * stride + band % 2 * columns;
            for (size_t y = 0; y < rows; y++)
                for (size_t x = y < height ? width : 0; x < columns; x++)
                    corner[y * stride + x] |= flag;
        }
    }
}
