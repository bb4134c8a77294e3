"""The Python peers, as a server for bench/R/python-peers.R.

    python peers.py PEER FOLDER

It reads the problem from FOLDER, compiles, and prints "ready". For each line "draws,warmup,seed,
variant,seconds" it then runs one chain and prints "done", or "late" if the seconds ran out. The
line "save" writes the last chain to FOLDER/draws, one draw after another.
"""

import contextlib
import json
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Problem = dict[str, Any]
# From draws, warm-up, seed, variant and a limit in seconds, to a function that gives the draws.
Runner = Callable[[int, int, int, str, float], Callable[[], np.ndarray]]


def read_problem(folder: Path) -> Problem:
    problem = json.loads((folder / "problem.json").read_text())
    for name, shape in problem.pop("shapes").items():
        problem[name] = np.fromfile(folder / name).reshape(shape, order="F")
    return problem


def coefficients(pm: Any, problem: Problem, sigma: Any, shape: tuple[int, ...]) -> Any:
    """Shrunk coefficients are not centred, which suits NUTS best. The intercept comes first."""
    prior, size = problem["prior"], shape[0] - 1
    if prior == "normal":
        return pm.Normal("b", 0, problem["prior_sd"], shape=shape)
    if prior == "horseshoe":
        spread = pm.HalfCauchy("scale", problem["global_scale"]) * pm.HalfCauchy("h", 1, shape=size)
        slopes = pm.Normal("z", shape=size) / pm.math.sqrt(spread**-2 + 2.5**-2)
    else:
        penalty = problem.get("lambda") or pm.math.sqrt(pm.Gamma("scale", 1, problem["rate"]))
        slopes = pm.Laplace("z", 0, 1, shape=size) / penalty
    level = pm.Normal("a", problem["level"], problem["level_sd"], shape=1)
    return pm.Deterministic("b", pm.math.concatenate([level, sigma * slopes]))


def random_part(pm: Any, problem: Problem, term: int) -> Any:
    level, z = problem[f"level{term}"].astype(int) - 1, problem[f"z{term}"]
    size, levels = z.shape[1], level.max() + 1
    standard = pm.Normal(f"v{term}", shape=(levels, size))
    if size == 1:
        return pm.HalfStudentT(f"sd{term}", 3, problem["prior_sd"]) * standard[level, 0] * z[:, 0]
    spreads = pm.HalfStudentT.dist(3, problem["prior_sd"], shape=size)
    root, _, _ = pm.LKJCholeskyCov(f"sd{term}", n=size, eta=1, sd_dist=spreads)
    return ((standard @ root.T)[level] * z).sum(axis=1)


def add_likelihood(pm: Any, problem: Problem, eta: Any, sigma: Any) -> None:
    family, y = problem["family"], problem["y"]
    if family == "gaussian":
        pm.Normal("y", eta, sigma, observed=y)
    elif family == "logit":
        pm.Potential("y", -pm.math.log1pexp((1 - 2 * y) * eta).sum())
    elif family == "probit":
        pm.Potential("y", pm.logcdf(pm.Normal.dist(), (2 * y - 1) * eta).sum())
    elif family == "quantile":
        pm.Potential("y", -((y - eta) * (problem["quantile"] - (eta > y))).sum())
    elif family == "poisson":
        pm.Potential("y", (y * eta - pm.math.exp(eta)).sum())
    elif family == "negbin":
        pm.NegativeBinomial("y", pm.math.exp(eta), pm.Gamma("size", 2, 0.1), observed=y.astype(int))
    elif family == "multinomial":
        odds = pm.math.concatenate([np.zeros((len(y), 1)), eta], axis=1)
        pm.Categorical("y", logit_p=odds, observed=y.astype(int))
    else:
        gaps = pm.Exponential("gaps", 1, shape=int(y.max()) - 1)
        cuts = pm.math.concatenate([np.zeros(1), gaps.cumsum()])
        pm.OrderedProbit("y", eta, cuts, observed=y.astype(int), compute_p=False)


def nutpie_runner(problem: Problem) -> Runner:
    import nutpie
    import pymc as pm

    x, family = problem["x"], problem["family"]
    others = (int(problem["y"].max()),) if family == "multinomial" else ()
    with pm.Model() as model:
        sigma = 1.0
        if family == "gaussian":
            log_sigma = pm.Normal("log_sigma", np.log(problem["y"].std()), 100)
            sigma = pm.Deterministic("sigma", pm.math.exp(log_sigma))
        eta = x @ coefficients(pm, problem, sigma, (x.shape[1], *others))
        for term in range(1, problem["terms"] + 1):
            eta = eta + random_part(pm, problem, term)
        add_likelihood(pm, problem, eta, sigma)
    compiled = nutpie.compile_pymc_model(model)
    terms = [f"sd{term + 1}" for term in range(problem["terms"])]
    names = [it for it in ["b", "sigma", "size", "gaps", "scale", *terms] if it in model.named_vars]

    def run(draws: int, warmup: int, seed: int, variant: str, limit: float) -> Callable:
        chain = nutpie.sample(
            compiled, draws=draws, tune=warmup, chains=1, cores=1, seed=seed, progress_bar=False,
            save_warmup=False, low_rank_modified_mass_matrix=variant == "low rank", blocking=False,
        )
        try:
            trace = chain.wait(timeout=limit).posterior
        except TimeoutError:
            chain.cancel()
            raise
        return lambda: np.hstack([trace[name].values.reshape(draws, -1) for name in names])

    return run


def bayesbridge_runner(problem: Problem) -> Runner:
    from bayesbridge import BayesBridge, RegressionCoefPrior, RegressionModel
    from scipy.sparse import csr_matrix

    rows, columns, values = problem["entries"].T
    x = csr_matrix((values, (rows.astype(int) - 1, columns.astype(int) - 1)))

    def run(draws: int, warmup: int, seed: int, _variant: str, _limit: float) -> Callable:
        model = RegressionModel(problem["y"], x, family="logit")
        prior = RegressionCoefPrior(bridge_exponent=0.25, regularizing_slab_size=2.5)
        samples, _ = BayesBridge(model, prior).gibbs(
            warmup + draws, n_burnin=warmup, init={"global_scale": 0.01}, seed=seed,
            coef_sampler_type="cg",
        )
        return lambda: np.vstack([samples["coef"], samples["global_scale"]]).T

    return run


def serve(peer: str, folder: Path) -> None:
    answers, runners = sys.stdout, {"nutpie": nutpie_runner, "bayesbridge": bayesbridge_runner}
    with contextlib.redirect_stdout(sys.stderr):
        run, kept = runners[peer](read_problem(folder)), None
        print("ready", file=answers, flush=True)
        for line in sys.stdin:
            answer, words = "done", line.rstrip().split(",")
            if words == ["save"]:
                np.ascontiguousarray(kept(), dtype=float).tofile(folder / "draws")
            else:
                try:
                    kept = run(*map(int, words[:3]), words[3], float(words[4]))
                except TimeoutError:
                    answer = "late"
            print(answer, file=answers, flush=True)


if __name__ == "__main__":
    serve(sys.argv[1], Path(sys.argv[2]))
