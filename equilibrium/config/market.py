"""`kind: market`."""

from typing import Annotated, Literal

from pydantic import Field

from agents.agent import Agent
from agents.errors import InputError
from agents.inputs import about_agent
from equilibrium.config.agent import AgentSection, Limits, NotEmpty
from equilibrium.config.experiment import Context, Experiment
from equilibrium.config.fields import AnyCase, Number, Section
from equilibrium.config.source import Source
from equilibrium.config.states import RESERVED
from equilibrium.solvers.clearing import solve
from equilibrium.solvers.result import Result
from markets.market import Market


class RiskSection(Section):
    side: Annotated[Literal["loss", "payoff"], AnyCase] = "loss"
    supply: Number = Field(1.0, description="What the shares must add up to.")


class MarketAgent(AgentSection):
    limits: Limits | None = Field(None, description="[least, most] to buy; or such pairs by risk.")
    holds: dict[str, Number] = Field({}, description="Units owned before trading, by risk.")


class MarketConfig(Experiment):
    """Agents trade risks at the prices that clear."""

    kind: Annotated[Literal["market"], AnyCase] = "market"
    method: Annotated[Literal["auto", "bracket", "newton"], AnyCase] = "auto"
    risks: Annotated[dict[str, RiskSection], NotEmpty]
    agents: Annotated[dict[str, MarketAgent], NotEmpty]

    def run(self, source: Source, context: Context) -> Result:
        return solve(self.build(source, context), self.method)

    def build(self, source: Source, context: Context) -> Market:
        for name in self.risks.keys() & RESERVED:
            with source.at("risks", name):
                raise InputError(f"a risk cannot be called {name!r}, which states uses. Rename it.")
        return Market(
            [self._agent(name, source, context) for name in self.agents],
            supply=[risk.supply for risk in self.risks.values()],
            risks=list(self.risks),
        )

    def _agent(self, name: str, source: Source, context: Context) -> Agent:
        section = self.agents[name]
        with source.at("agents", name):
            with about_agent(name):
                arguments, columns = section.read_states(list(self.risks), source, context)
            for risk, terms in self.risks.items():
                arguments.setdefault(terms.side, {})[risk] = columns[risk]
            return Agent(name, limits=section.limits, holds=section.holds, **arguments)
