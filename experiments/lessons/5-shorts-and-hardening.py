"""Can one more reinsurer make cover dearer?"""

import marimo

__generated_with = "0.26.0"
app = marimo.App(width="medium", app_title="Shorts and hardening")

with app.setup:
    import marimo as mo
    from matplotlib.figure import Figure

    import equilibrium as eq

    pair = eq.run("halliwell/exhibit-10")  # reinsurers A and B, without C


@app.function
def new_axes():
    return Figure((4.6, 4.4), layout="constrained").subplots()


@app.cell(hide_code=True)
def _():
    mo.md(f"""
    # Can one more reinsurer make cover dearer?

    An insurer must place the whole of a hurricane loss of up to 100 million. Reinsurers A and B
    each give a loss a chance of 6%, and expect to pay {pair.expected.iloc[0, 0]:,.0f}. Between
    them they write it for a premium of {pair.price:,.0f} (Halliwell 2003, exhibits 10 and 11).

    Now C arrives, and thinks a loss more likely. If the premium looks too low to it, C can do more
    than stay away. It can go **short**: take a negative share, paying that part of the premium
    and collecting that part of any loss. A and B must then write C's cover as well as the
    insurer's. A market in which premiums rise is said to *harden*.
    """)
    return


@app.function
def with_c(chance=13, room=150):
    """C's chance of a loss, and the most that it may sell short, are in percent."""
    p = chance / 100
    newcomer = eq.Agent(
        "Reinsurer C",
        utility=eq.Exponential(5e-9),
        wealth=1e9,
        probability=[1 - p, p * 10 / 13, p * 3 / 13],
        loss={"hurricane": [0, 50e6, 100e6]},
        limits=(-room / 100, None),
    )
    return eq.solve(eq.Market([*pair.market.agents, newcomer]))


@app.cell
def _():
    chance = mo.ui.slider(2, 20, 0.5, 13, show_value=True, label="C's chance of a loss, %")
    room = mo.ui.slider(0, 200, 5, 150, show_value=True, label="Most C may short, %")
    mo.hstack([chance, room], justify="start", gap=2, wrap=True)
    return chance, room


@app.cell
def _(chance, room):
    result = with_c(chance.value, room.value)
    mo.md(f"""
    C expects a loss of {result.expected.iloc[-1, 0]:,.0f} and takes a share of
    {result.shares.iloc[-1, 0]:z.2%}. The premium is **{result.price:,.0f}**, a change of
    **{result.price / pair.price - 1:+z.1%}** from the market without it.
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

    - These demand curves rise, because a reinsurer *receives* the premium. To make A and B write
      more, the market must pay them more.
    - Take away C's room to go short. Its curve goes flat at 0, and the premium returns to that of
      A and B alone. A pessimist who can only stay away does not move the price.
    - Lower C's chance of a loss. It turns from a short seller into a writer, and the premium falls
      below that of A and B alone.

    This is one renewal. For many years of them, run `equilibrium run hardening/shorts`.
    """)
    return


@app.cell(hide_code=True)
def _():
    _free = with_c()
    _severity = _free.expected.iloc[-1, 0] / 0.13
    _before, _after = pair.gains, _free.gains
    _exercises = {
        "1 · C puts the chance at 13%, and may short freely. How much do A and B write?": f"""
            {_free.shares.iloc[:2, 0].sum():.2%} of the loss: the insurer's 100%, and the
            {-_free.shares.iloc[-1, 0]:.2%} that C is short. That takes a premium of
            {_free.price:,.0f}, which is {_free.price / pair.price - 1:.1%} more than before.
        """,
        "2 · At what chance of a loss does C make no difference?": f"""
            At {pair.price / _severity:.2%}. Its expected loss then equals the old premium of
            {pair.price:,.0f}, so it neither writes nor shorts. That is above the 6% of A and B:
            a mild pessimist still softens the market.
        """,
        "3 · C may short only 25%. What if its chance of a loss goes from 13% to 20%?": f"""
            The premium is {with_c(13, 25).price:,.0f} before, and {with_c(20, 25).price:,.0f}
            after. C is at its limit both times. Its view reaches the price only through its trade.
        """,
        "4 · In exercise 1, who gains from C's arrival, and who pays?": f"""
            Take each reinsurer's gain from trading as a certain sum, by its own beliefs. A's goes
            from {_before.iloc[0]:,.0f} to {_after.iloc[0]:,.0f}, B's from {_before.iloc[1]:,.0f}
            to {_after.iloc[1]:,.0f}, and C gains {_after.iloc[2]:,.0f}. The insurer pays
            {_free.price - pair.price:,.0f} more for the same cover.
        """,
    }
    mo.vstack([mo.md("## Exercises"), mo.accordion(_exercises, multiple=True)])
    return


if __name__ == "__main__":
    app.run()
