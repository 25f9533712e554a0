"""Who sets the price, and who takes what share?"""

import marimo

__generated_with = "0.26.0"
app = marimo.App(width="medium", app_title="Abel, Baker and Charlie")

with app.setup:
    import marimo as mo
    from matplotlib.figure import Figure

    import equilibrium as eq


@app.function
def new_axes():
    return Figure((4.6, 4.4), layout="constrained").subplots()


@app.cell(hide_code=True)
def _():
    mo.md("""
    # Who sets the price, and who takes what share?

    A venture will pay 100,000 or nothing, and the whole of it is for sale. Abel, Baker and Charlie
    (Halliwell 2003, exhibits 6 to 9) each have 100,000 and an exponential utility. To begin with
    they are alike: each gives success an even chance, and has a risk aversion of 5 per million.

    Call out a price, and each says what share he wants. If the shares add up to more than the
    whole, the price is too low; if to less, it is too high. The price that **clears** the market
    is the one at which they add up exactly. Nobody sets it, and nobody has to agree with anyone
    else about the odds.
    """)
    return


@app.function
def bidder(name, aversion=5, chance=50, holds=0):
    """`aversion` is per million, and `chance` is that of success, in percent."""
    return eq.Agent(
        name,
        utility=eq.Exponential(aversion / 1e6),
        wealth=100_000,
        probability=[1 - chance / 100, chance / 100],
        payoff={"the venture": [0, 100_000]},
        holds=holds,
    )


@app.function
def auction(abel_aversion=5, baker_chance=50, charlie_owns=False):
    bidders = [
        bidder("Abel", aversion=abel_aversion),
        bidder("Baker", chance=baker_chance),
        bidder("Charlie", holds=int(charlie_owns)),
    ]
    return eq.solve(eq.Market(bidders, supply=0 if charlie_owns else 1))


@app.function
def shares_in_words(result):
    return ", ".join(f"{name} {share:z.2%}" for name, share in result.shares.iloc[:, 0].items())


@app.cell
def _():
    aversion = mo.ui.slider(1, 20, 0.5, 5, show_value=True, label="Abel's risk aversion")
    chance = mo.ui.slider(20, 80, 1, 50, show_value=True, label="Baker's chance, %")
    owns = mo.ui.switch(label="Charlie owns it already")
    mo.hstack([aversion, chance, owns], justify="start", gap=1.5, wrap=True)
    return aversion, chance, owns


@app.cell
def _(aversion, chance, owns):
    result = auction(aversion.value, chance.value, owns.value)
    mo.md(f"""
    The market clears at **{result.price:,.0f}**. The shares bought are: {shares_in_words(result)}.
    """).callout()
    return (result,)


@app.cell
def _(result):
    _figures = [
        eq.figures.demand_curves(result, ax=new_axes()),
        eq.figures.shares(result, ax=new_axes()),
    ]
    mo.hstack(_figures, justify="start", wrap=True)
    return


@app.cell(hide_code=True)
def _():
    mo.md("""
    ## What to notice

    - While the three are alike, their curves lie on top of one another. The price is below the
      mean of 50,000, and the difference is their reward for bearing risk.
    - Make Abel less averse. He takes more, which leaves less risk for the others, and the price
      rises towards the mean.
    - Lower the chance of success in Baker's eyes. The price falls, and he buys less. Go far
      enough and he sells short, so that the other two hold more than the whole between them.
    """)
    return


@app.cell(hide_code=True)
def _():
    _alike, _bolder, _owned = auction(), auction(abel_aversion=2.5), auction(charlie_owns=True)
    _four, _crowd = (
        eq.solve(eq.Market([bidder(f"Bidder {n}") for n in range(count)])) for count in (4, 100)
    )
    _without_baker = eq.solve(eq.Market([bidder("Abel"), bidder("Charlie")])).price
    _exercises = {
        "1 · Starting from three like bidders, halve Abel's risk aversion. Who takes what?": f"""
            {shares_in_words(_bolder)}. With the same beliefs, shares are in proportion to *risk
            tolerance*, which is 1 over risk aversion. The price rises from {_alike.price:,.0f} to
            {_bolder.price:,.0f}.
        """,
        "2 · What if a fourth like bidder joins instead? What if there are a hundred?": f"""
            Four pay {_four.price:,.0f}, as in exercise 1: an Abel with twice the tolerance bids
            like two people. A hundred pay {_crowd.price:,.0f}. Each then holds so little that
            the reward for risk almost vanishes.
        """,
        "3 · How low must Baker put the chance of success before he sells short?": f"""
            Below {_without_baker / 100_000:.2%}. Without him, Abel and Charlie clear the market at
            {_without_baker:,.0f}. He buys if his own mean is above that price, and sells if it is
            below, whatever his risk aversion.
        """,
        "4 · The three are alike, but Charlie owns the venture. Does the price change?": f"""
            No: it is {_owned.price:,.0f}, against {_alike.price:,.0f}. The shares bought are
            {shares_in_words(_owned)}, so each ends with the share that the auction gave him.
            Owning it makes Charlie richer, but sure wealth does not move an exponential bidder.
        """,
    }
    mo.vstack([mo.md("## Exercises"), mo.accordion(_exercises, multiple=True)])
    return


if __name__ == "__main__":
    app.run()
