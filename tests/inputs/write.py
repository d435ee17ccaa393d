"""Writes input files with Pillow, tifffile, NumPy and pandas, and notes what those read back.

Needs: pip install pillow tifffile imagecodecs numpy pandas
"""

import json
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import tifffile
from PIL import Image

HERE = Path(__file__).parent
# Odd sides, which neither whole bytes nor whole tiles fill.
LEVELS = np.random.default_rng(1).integers(0, 250, (17, 19))
MODULI = 5.25 + np.arange(12).reshape(3, 4)
EXPECTED = {}


def path(name):
    return HERE / "written" / name


def expect(name, values, pixel_um=None, units_pa=()):
    values = np.nan_to_num(np.asarray(values, float), nan=-1).astype("<f4")
    EXPECTED[name] = {
        "width": values.shape[1],
        "crc32": zlib.crc32(values.tobytes()),
        "pixel_um": pixel_um,
        "units_pa": list(units_pa),
    }


def refuse(name, cause):
    EXPECTED[name] = {"refused": cause}


def tiff(name, values, pixel_um=None, **options):
    tifffile.imwrite(path(name), values, **options)
    expect(name, tifffile.imread(path(name)), pixel_um)


def pillow(name, image, **options):
    image.save(path(name), **options)
    expect(name, Image.open(path(name)))


def write_tiffs():
    grey, wide = LEVELS.astype("u1"), (LEVELS * 200).astype("u2")
    for kind in ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8", "f2", "f4", "f8"]:
        values = (LEVELS - (0 if kind[0] == "u" else 125)).astype(kind)
        tiff(f"{kind}.tif", values, byteorder="<>"[int(kind[1]) // 2 % 2])
    for bits in [2, 4, 6, 12, 14]:
        tiff(
            f"{bits}-bits.tif",
            (wide >> 3) % 2**bits if bits > 8 else grey % 2**bits,
            bitspersample=bits,
        )
    tiff("bool.tif", LEVELS > 99)
    tiff("bool-tiled.tif", LEVELS > 99, tile=(16, 16))
    tiff("tiled-big.tif", wide, tile=(16, 16), bigtiff=True, compression="zlib", predictor=True)
    tiff("lzw-strips.tif", wide, compression="lzw", rowsperstrip=5, byteorder=">")
    tiff("packbits.tif", grey, compression="packbits", photometric="miniswhite", bigtiff=True)
    tiff("float-predictor.tif", (LEVELS / 8).astype("f4"), compression="zlib", predictor=True)
    tiff("holes.tif", np.where(LEVELS > 9, LEVELS, np.nan).astype("f4"))
    tiff("palette.tif", grey, colormap=np.tile(np.arange(256, dtype="u2")[::-1], (3, 1)))
    tiff("imagej.tif", grey, [0.5, 0.25], imagej=True, resolution=(2, 4), metadata={"unit": "um"})
    sizes = {"PhysicalSizeX": 650, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.65}
    tiff("ome.tif", grey, [0.65, 0.65], ome=True, metadata=sizes)
    for name, tile in [("planar.tif", None), ("planar-tiled.tif", (16, 16))]:
        planes = np.stack([grey] * 3)
        tifffile.imwrite(path(name), planes, photometric="rgb", planarconfig="separate", tile=tile)
        expect(name, grey)
    for name, order in [("thumbnail-last.tif", 1), ("thumbnail-first.tif", -1)]:
        with tifffile.TiffWriter(path(name)) as writer:
            for step in [1, 4][::order]:
                writer.write(grey[::step, ::step], subfiletype=int(step > 1))
        expect(name, grey)
    for name, (start, slope, unit), units_pa in [
        ("imagej-signed.tif", (-32768, 1, "Gray Value"), []),
        ("imagej-kpa.tif", (2, 0.125, "kPa"), [1e3]),
    ]:
        line = {"cf": 0, "c0": start, "c1": slope, "vunit": unit}
        tifffile.imwrite(path(name), wide, imagej=True, metadata=line)
        expect(name, start + slope * wide.astype(float), units_pa=units_pa)
    pillow("fax.tif", Image.fromarray(LEVELS > 99), compression="group4")
    pillow("fill-order.tif", Image.fromarray(grey), compression="tiff_lzw", tiffinfo={266: 2})
    Image.fromarray(grey).convert("LA").save(path("grey-alpha.tif"))
    expect("grey-alpha.tif", grey)
    tifffile.imwrite(path("stack.tif"), np.stack([grey] * 2))
    refuse("stack.tif", "a stack")
    tifffile.imwrite(path("zstd.tif"), grey, compression="zstd")
    refuse("zstd.tif", "Zstandard")


def write_pictures_and_arrays():
    for bits in [1, 2, 4, 8]:
        image = Image.fromarray((LEVELS % 2**bits).astype("u1"))
        image.putpalette([part for index in range(2**bits) for part in (index, 9, 200)])
        pillow(f"palette-{bits}.png", image, bits=bits)
    image = Image.fromarray((LEVELS % 3).astype("u1"))
    image.putpalette([0, 0, 0, 9, 0, 0, 0, 9, 0])
    image.save(path("palette-clear.png"), transparency=2)
    expect("palette-clear.png", LEVELS % 3 == 1)
    for name, channel, mode in [("on-transparent.png", 3, "RGBA"), ("red-on-black.png", 0, "RGB")]:
        pixels = np.zeros((*LEVELS.shape, len(mode)), "u1")
        pixels[..., channel] = 255 * (LEVELS > 99)
        Image.fromarray(pixels).save(path(name))
        expect(name, pixels[..., channel])
    for ending, cause in [("bmp", "BMP"), ("jpg", "JPEG"), ("pgm", "Netpbm"), ("webp", "WebP")]:
        Image.new("L", (4, 4)).save(path(f"other.{ending}"))
        refuse(f"other.{ending}", cause)
    for name, array in [
        ("bool.npy", LEVELS > 99),
        ("by-column.npy", np.asfortranarray(LEVELS - 99, ">i2")),
        ("one-channel.npy", (LEVELS / 4).astype("f2")[..., None]),
    ]:
        np.save(path(name), array)
        expect(name, np.load(path(name)).squeeze())
    np.save(path("seg.npy"), {"masks": 0})
    refuse("seg.npy", "Cellpose")


def write_tables():
    y, x = np.indices(MODULI.shape)
    columns = {"x (µm)": 2.5 * x.ravel() - 5, "y (µm)": 4.0 * y.ravel(), "E (kPa)": MODULI.ravel()}
    points = pd.DataFrame(columns).sample(frac=1, random_state=1)
    table = points.pivot(index="y (µm)", columns="x (µm)", values="E (kPa)")
    styles = {
        "plain": {},
        "german": {"sep": ";", "decimal": ",", "encoding": "latin-1"},
        "excel": {"sep": "\t", "encoding": "utf-16", "lineterminator": "\r\n"},
        "spaced": {"sep": " "},
    }
    for style, options in styles.items():
        points.assign(fit="good", height=1.5).iloc[:, ::-1].to_csv(
            path(f"list-{style}.csv"), **options
        )
        expect(f"list-{style}.csv", MODULI, [2.5, 4.0], [1e3])
        table.iloc[::-1].to_csv(path(f"table-{style}.csv"), **options)
        expect(f"table-{style}.csv", MODULI, [2.5, 4.0])
    table.T.to_csv(path("table-by-x.csv"))
    expect("table-by-x.csv", MODULI, [2.5, 4.0])
    points[points["E (kPa)"] != 10.25].to_csv(path("list-with-gap.csv"), index=False)
    expect("list-with-gap.csv", np.where(MODULI == 10.25, np.nan, MODULI), [2.5, 4.0], [1e3])
    np.savetxt(path("list.txt"), points, "%g", header="Gel of 8 kPa\nx [nm] y [nm] modulus [MPa]")
    expect("list.txt", MODULI, [0.0025, 0.004], [1e6])
    np.savetxt(path("list-untitled.txt"), points, "%g")
    expect("list-untitled.txt", MODULI, [2.5, 4.0])
    pd.DataFrame(MODULI).to_csv(path("frame.csv"))
    expect("frame.csv", MODULI)


if __name__ == "__main__":
    path("").mkdir(exist_ok=True)
    write_tiffs()
    write_pictures_and_arrays()
    write_tables()
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in EXPECTED.items()]
    (HERE / "expected.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
