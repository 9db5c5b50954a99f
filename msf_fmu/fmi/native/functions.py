"""The functions that the runtime calls, with what depends on the parameters alone taken out."""

from __future__ import annotations

from itertools import accumulate
from typing import Any

import casadi

from ...solver.startup import cold_state
from ..trace import Trace, vector


class RuntimeFunctions:
    """runtime/plant.h says what each takes and gives."""

    def __init__(self, trace: Trace, watched: Any) -> None:
        rates, outputs = vector(trace.now.rates), vector(trace.outputs)
        cold = vector(cold_state(trace, trace.now.settings))
        balances = casadi.vertcat(rates, trace.total_definitions - trace.totals)
        self.jacobian = casadi.jacobian(balances, casadi.vertcat(trace.state, trace.totals))

        given = casadi.vertcat(trace.state, trace.settings, trace.parameters)
        seed = casadi.SX.sym("seed", given.numel())
        change = casadi.jtimes(trace.explicit(casadi.vertcat(rates, outputs, cold)), given, seed)

        often = [rates, watched, vector(trace.weights(trace.now)), outputs, self.jacobian.nz[:]]
        joined = casadi.cse(trace.explicit(casadi.vertcat(*often)))
        joined, symbols, derived = casadi.extract_parametric(joined, trace.parameters)
        ends = [0, *accumulate(part.numel() for part in often)]
        rates, watched, weights, outputs, nonzeros = casadi.vertsplit(joined, ends)
        self.constants = casadi.vertcat(trace.parameters, *symbols)

        def function(name: str, *results: Any, more: Any = ()) -> Any:
            arguments = [trace.state, trace.settings, self.constants, *more]
            dense = [casadi.densify(result) for result in results]
            return casadi.Function(f"msf_{name}", arguments, dense, {"cse": True})

        # Most hosts read only the plant's outputs, which take a quarter of the work.
        self.is_of_stage = [v.name.startswith("stage[") for v in trace.variables.outputs]
        of_stage = casadi.DM(self.is_of_stage)
        self.rates = function("rates", rates, watched, weights)
        self.outputs = [
            function("plant_outputs", outputs * (1 - of_stage)),
            function("stage_outputs", outputs * of_stage),
        ]
        self.seldom_called = [
            function("derive", casadi.vertcat(*derived)),
            function("cold_state", cold),
            function("jacobian", nonzeros),
            function("change", change, more=[seed]),
        ]
