"""At a given price, how much of a risk should you buy?"""

import marimo

__generated_with = "0.26.0"
app = marimo.App(width="medium", app_title="How much to buy at a price")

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
    # At a given price, how much of a risk should you buy?

    A ticket pays 100 or nothing, on the toss of a coin. You may buy any share of it at the quoted
    price. You may also go *short*: a negative share takes in the price now, and pays the prize if
    the ticket wins.

    Below the mean of 50, each bit that you buy adds to your expected profit. It also widens the
    gap between your good state and your bad one, and money matters more to you when you have less
    of it. The best share is where these two pulls balance, at the peak of expected utility
    (Halliwell 2003, exhibit 5).

    Your utility of wealth $w$ is $-e^{-aw}$, where $a$ is your risk aversion.
    """)
    return


@app.function
def buyer(risk_aversion, wealth=0):
    ticket = {"the ticket": [0, 100]}
    return eq.Agent(
        "the buyer", utility=eq.Exponential(risk_aversion), wealth=wealth, payoff=ticket
    )


@app.cell
def _():
    price = mo.ui.slider(20, 80, 1, 30, show_value=True, label="Price")
    aversion = mo.ui.slider(0.01, 0.1, 0.01, 0.02, show_value=True, label="Risk aversion")
    mo.hstack([price, aversion], justify="start", gap=2, wrap=True)
    return aversion, price


@app.cell
def _(aversion, price):
    you = buyer(aversion.value)
    share = you.optimal_share(price.value)
    _losing, _winning = you.final_wealth(share, price.value)
    mo.md(f"""
    Your best share is **{share:z.2%}**. Your wealth then changes by {_losing:+z.2f} if the ticket
    loses, and by {_winning:+z.2f} if it wins. That is as good as a certain gain of
    **{you.gain(share, price.value):z.2f}**.
    """).callout()
    return share, you


@app.cell
def _(price, share, you):
    # A market that offers you just the share that you want clears at the quoted price.
    _alone = eq.solve(eq.Market([you], supply=share))
    _figures = [
        eq.figures.expected_utility(you, prices=[20, price.value, 80], ax=new_axes()),
        eq.figures.state_prices(_alone, agent=you.name, ax=new_axes()),
    ]
    mo.hstack(_figures, justify="start", wrap=True)
    return


@app.cell(hide_code=True)
def _():
    mo.md("""
    ## What to notice

    - The first figure has a curve for your price, between those for 20 and 80. Raise the price.
      Its peak moves left, reaches 0 at the mean, and then becomes a short position. The best share
      at each price is your *demand curve*.
    - A *state price* is what you would pay, once you have traded, for 1 more in that state alone.
      It is above the probability in the state that leaves you poorer.
    - The ticket wins in state 2. That state's price, times the prize of 100, always equals the
      quoted price: you trade until a little more is worth to you just what it costs.
    """)
    return


@app.cell(hide_code=True)
def _():
    _you = buyer(0.02)
    _share = _you.optimal_share(30)
    _logs = [
        eq.Agent("you", utility=eq.Log(), wealth=wealth, payoff=[0, 100]).optimal_share(30)
        for wealth in (50, 100)
    ]
    _exercises = {
        "1 · At a price of 30, what does doubling your risk aversion from 0.02 do?": rf"""
            It halves your share, from {_share:.2%} to {buyer(0.04).optimal_share(30):.2%}. At a
            price $q$, setting the slope of expected utility to 0 gives a share of
            $\frac{{1}}{{100a}} \ln \frac{{100 - q}}{{q}}$.
        """,
        "2 · With a risk aversion of 0.02, how does a price of 70 compare with one of 30?": f"""
            The shares are {_you.optimal_share(70):.2%} and {_share:.2%}. Selling the ticket at 70
            is the same bet as buying the other side of the coin at 30.
        """,
        "3 · Would you pay 25 for the whole ticket? Would you choose the whole at that price?": f"""
            Offered all or nothing, with a risk aversion of 0.02, you would pay up to
            {_you.reservation_price():.2f}, so yes. Free to choose, you would take only
            {_you.optimal_share(25):.2%}. The price must fall to {_you.price_for_share(1):.2f}
            before you want the whole, because the last bit is worth less than the average bit.
        """,
        "4 · Would you buy more if you were richer?": f"""
            Not with this utility. With 1,000 more, your share at a price of 30 and a risk aversion
            of 0.02 is still {buyer(0.02, wealth=1000).optimal_share(30):.2%}. With the utility
            $\\ln w$ you would: {_logs[0]:.2%} with a wealth of 50, and {_logs[1]:.2%} with 100.
        """,
    }
    mo.vstack([mo.md("## Exercises"), mo.accordion(_exercises, multiple=True)])
    return


if __name__ == "__main__":
    app.run()
