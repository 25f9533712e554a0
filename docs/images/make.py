"""Draw the images in this folder again: `python docs/images/make.py`."""

import io
from pathlib import Path

import matplotlib.pyplot as plt
from PIL import Image

import equilibrium as eq

FOLDER = Path(__file__).parent
figures = eq.figures


def save(name, ax, dpi=120):
    full_colour = io.BytesIO()
    ax.figure.savefig(full_colour, format="png", dpi=dpi)
    plt.close(ax.figure)
    image = Image.open(full_colour).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    image.save(FOLDER / f"{name}.png", optimize=True)


def main():
    buyer = eq.Agent("Buyer", utility=eq.Exponential(0.1), payoff=[0, 100])
    cycle = eq.run("hardening/cycle", {"keep_paths": True})
    save("exhibit-11", figures.demand_curves(eq.run("halliwell/exhibit-11")), dpi=150)
    save("exhibit-5", figures.expected_utility(buyer))
    save("isobars", figures.isobars(eq.run("halliwell/exhibit-1")))
    save("tower", figures.tower(eq.run("placement/tower")))
    save("edgeworth-box", figures.edgeworth_box(eq.run("sharing/frontier")))
    save("network", figures.network(eq.run("sharing/star")))
    save("waterfall", figures.waterfall(eq.run("hardening/attribution")))
    save("fan-chart", figures.fan_chart(cycle))


if __name__ == "__main__":
    main()
