"""What is the best way for two people to share their risks?"""

import marimo

__generated_with = "0.26.0"
app = marimo.App(width="medium", app_title="Pareto-optimal sharing")

with app.setup:
    import marimo as mo
    from matplotlib.figure import Figure

    import equilibrium as eq


@app.function
def new_axes():
    return Figure((4.6, 5.2), layout="constrained").subplots()


@app.cell(hide_code=True)
def _():
    mo.md("""
    # What is the best way for two people to share their risks?

    Abel and Baker are farmers. State 1 is a wet year, which both give a chance of 60%, and state 2
    is a dry one. Abel ends a wet year with 90 and a dry one with 20. Baker ends them with
    30 and 60. They may agree now on any division of each year's total.

    A division is **Pareto optimal** if no other helps one of them without hurting the other. There
    are many such. To find one, give each farmer a weight, and make the weighted sum of their
    expected utilities as large as it can be (Borch 1962).

    Both have exponential utility, and Baker's risk aversion is 0.02. We measure each one's gain by
    the rise in his *certainty equivalent*: the sure sum that he would swap his prospects for.
    """)
    return


@app.function
def farmers(abel_aversion=0.04):
    chances = [0.6, 0.4]
    return [
        eq.Agent(name, utility=eq.Exponential(aversion), probability=chances, wealth=wealth)
        for name, aversion, wealth in (("Abel", abel_aversion, [90, 20]), ("Baker", 0.02, [30, 60]))
    ]


@app.function
def divide(abel_weight, abel_aversion=0.04):
    """The weights are in percent, and apply to the utilities `-exp(-a w) / a`."""
    weights = {"Abel": abel_weight, "Baker": 100 - abel_weight}
    return eq.sharing.share(farmers(abel_aversion), rule="weights", weights=weights)


@app.cell
def _():
    weight = mo.ui.slider(15, 97, 1, 70, show_value=True, label="Abel's weight, %")
    aversion = mo.ui.slider(0.01, 0.06, 0.01, 0.04, show_value=True, label="Abel's risk aversion")
    mo.hstack([weight, aversion], justify="start", gap=2, wrap=True)
    return aversion, weight


@app.cell
def _(aversion, weight):
    result = divide(weight.value, aversion.value)
    _wet, _dry = result.allocation["Abel"]
    _refusing = [name for name, gain in result.gains.items() if gain < 0]
    _verdict = f"{_refusing[0]} would refuse." if _refusing else "Both would agree."
    mo.md(f"""
    Abel gets **{_wet:.2f}** in a wet year and **{_dry:.2f}** in a dry one, and Baker gets the
    rest. Abel gains {result.gains["Abel"]:.2f} and Baker {result.gains["Baker"]:.2f}, which is
    {result.gains.sum():.2f} in all. {_verdict}
    """).callout()
    return (result,)


@app.cell
def _(result):
    _figures = [
        eq.figures.edgeworth_box(result, ax=new_axes()),
        eq.figures.pareto_frontier(result, ax=new_axes()),
    ]
    mo.hstack(_figures, justify="start", wrap=True)
    return


@app.cell(hide_code=True)
def _():
    mo.md("""
    ## What to notice

    - Each point of the first figure is a division. In the shaded lens both do better than they
      would alone. The optimal divisions form the *contract curve*, and its part inside the lens
      is the *core*.
    - Move the weight. The division slides along the contract curve, and out of the core at either
      end. An optimal division need not be one that both would accept: far enough out, it even
      leaves one of them in debt.
    - The weight moves the same sum between them in both years. With exponential utility it
      therefore changes neither who bears the risk nor the total gain, and the frontier is straight.
    - Make Abel more averse. The gap between his wet year and his dry one narrows, as Baker takes
      more of the risk.
    """)
    return


@app.cell(hide_code=True)
def _():
    _market = eq.sharing.share(farmers())
    _wet, _dry = _market.allocation.to_numpy()
    _agreed = [w for w in range(1, 100) if divide(w).gains.min() >= 0]
    _halves = (_wet.sum() / 2, _dry.sum() / 2)
    _better = eq.sharing.pareto_improvement(farmers(), {"Abel": _halves, "Baker": _halves})
    _exercises = {
        "1 · A dry year costs the two of them 40. How much of that should Abel bear?": f"""
            With a risk aversion of 0.04, he bears {_wet[0] - _dry[0]:.2f} and Baker
            {_wet[1] - _dry[1]:.2f}, at every weight. Abel's quota, {_market.split.quota[0]:.2%},
            is his part of their total risk tolerance, which is 1 over risk aversion. Whose crop
            fails plays no part.
        """,
        "2 · With Abel's risk aversion at 0.04, which weights would both accept?": f"""
            In whole percents, those from {_agreed[0]} to {_agreed[-1]}. Below that Abel is better
            off alone, and above it Baker is.
        """,
        "3 · Is it optimal simply to split each year's total in half?": f"""
            Only if they are equally averse. With Abel at 0.04, halves give him too much of the
            risk. Another division is better for both, by {_better.gains.sum():.2f} in all.
        """,
        "4 · Suppose that they trade claims on each kind of year. Where does the market end?": f"""
            With Abel at 0.04, a claim to 1 in a dry year costs {_market.state_prices[2]:.3f}. That
            is more than its chance of 0.4, since a dry year is poorer. Abel gains
            {_market.gains["Abel"]:.2f} and Baker {_market.gains["Baker"]:.2f}. This is the optimum
            with a weight of {_market.weights["Abel"]:.1%} for Abel, so it lies in the core.
        """,
    }
    mo.vstack([mo.md("## Exercises"), mo.accordion(_exercises, multiple=True)])
    return


if __name__ == "__main__":
    app.run()
