"""What is an uncertain future payment worth today?"""

import marimo

__generated_with = "0.26.0"
app = marimo.App(width="medium", app_title="Present value as a random variable")

with app.setup:
    import marimo as mo
    from matplotlib.figure import Figure

    import equilibrium as eq

    payments = [(1, 60), (3, 80), (6, 110), (10, 150)]  # (years from today, amount), one a state
    claim = eq.valuation.CashFlows.from_payments([[payment] for payment in payments])


@app.function
def new_axes():
    return Figure((4.6, 4.4), layout="constrained").subplots()


@app.cell(hide_code=True)
def _():
    _listed = ", ".join(f"{amount} in year {year}" for year, amount in payments)
    mo.md(f"""
    # What is an uncertain future payment worth today?

    You are offered a claim that will be paid once. Nobody knows when, or how much. There are
    {len(payments)} equally likely outcomes, or *states*: {_listed}.

    Within any one state nothing is uncertain, so discount its payment at the risk-free rate. That
    gives a present value for each state. Present value is therefore a **random variable**, and
    not yet a price. Risk comes in at a second step, when a buyer says what certain sum is as good
    as that random one (Halliwell 2003).

    Our buyer has exponential utility. The higher its risk aversion, the more the poor states
    count.
    """)
    return


@app.cell
def _():
    rate = mo.ui.slider(0, 12, 0.5, 4, show_value=True, label="Risk-free rate, %")
    aversion = mo.ui.slider(0.01, 0.2, 0.01, 0.05, show_value=True, label="Risk aversion")
    mo.hstack([rate, aversion], justify="start", gap=2, wrap=True)
    return aversion, rate


@app.function
def worth(present_value, risk_aversion):
    """The most that the buyer would pay for the whole of it."""
    return eq.valuation.ZeroUtility(eq.Exponential(risk_aversion)).value(present_value)


@app.cell
def _(aversion, rate):
    present = claim.present_value(rate.value / 100)
    mo.md(f"""
    The present values are {", ".join(f"{value:.2f}" for value in present.values)}. Their mean is
    **{present.mean:.2f}**, and the buyer would pay up to **{worth(present, aversion.value):.2f}**.
    """).callout()
    return (present,)


@app.cell
def _(present, rate):
    _isobars = eq.figures.isobars(claim, curve=rate.value / 100, ax=new_axes())
    _in_order = eq.figures.lee_diagram(present, ax=new_axes())
    _in_order.set_ylabel("Present value")
    mo.hstack([_isobars, _in_order], justify="start", wrap=True)
    return


@app.cell(hide_code=True)
def _():
    mo.md("""
    ## What to notice

    - An *isobar* joins payments that are worth the same today. Follow one from a payment back to
      year 0 to read its present value. The second figure puts those values in order.
    - Raise the rate. Every present value falls, the late ones fastest, so the states change
      places: the largest payment goes from the best state to the worst.
    - Raise the risk aversion. Neither figure moves, because time and risk are separate steps.
      Only the buyer's price falls, from near the mean towards the worst present value.
    """)
    return


@app.cell(hide_code=True)
def _():
    _toss = eq.valuation.CashFlows([1], [[120], [80]]).present_value(0.04)
    (_soon, _small), (_late, _large) = payments[0], payments[-1]
    _level = eq.valuation.CashFlows([_soon, _late], [-_small, _large]).implied_rate(0)
    _present = claim.present_value(0.04)
    _rates = {"risk_free": 0.07, "risky_rate": 0.12}
    _horizon = eq.valuation.discounting_horizon(expected=100, worst=80, **_rates)
    _risky = eq.valuation.risk_adjusted_discounting(100, 10, **_rates)
    _sure = 80 * eq.valuation.Curve.flat(0.07)(10)
    _exercises = {
        "1 · A coin toss pays 120 or 80 in a year. At 4%, what is its present value?": f"""
            It is {_toss.values[0]:.2f} or {_toss.values[1]:.2f}, with equal chances. The mean,
            {_toss.mean:.2f}, is only a summary: it is the present value in neither state.
        """,
        "2 · At what rate are the first payment and the last worth the same?": f"""
            At {_level:.2%}, which turns {_small} in year {_soon} into {_large} in year {_late}.
            Move the rate close to that, and the two lie almost on one isobar.
        """,
        "3 · The seller adds 20 in cash today. How much more will the buyer pay?": f"""
            At 4% and a risk aversion of 0.05, its price goes from {worth(_present, 0.05):.2f} to
            {worth(_present + 20, 0.05):.2f}. Cash adds the same to every state, so it is worth
            just what it says.
        """,
        "4 · Why not allow for risk by discounting the mean at a higher rate?": f"""
            Let the coin toss pay in ten years, with a risk-free rate of 7%. Its mean of 100,
            discounted at a "risky" 12%, is {_risky:.2f}. Yet the toss pays at least 80, which is
            worth {_sure:.2f} today. The method prices it below its own worst outcome, and does so
            at any term over {_horizon:.2f} years.
        """,
    }
    mo.vstack([mo.md("## Exercises"), mo.accordion(_exercises, multiple=True)])
    return


if __name__ == "__main__":
    app.run()
