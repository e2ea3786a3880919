"""The best asset mix under each of the parameter sets of Ong (1995), §6.4.

Small changes to the economic model move the best mix a long way. The last column is what
shareholders lose by keeping the standard model's best mix when another model is the true one.
"""

import pandas as pd

import modeloffice as mo

study = mo.load_study("endowment-office")
sets = ["1995a", "high-qa", "high-ymu", "high-cmu", "recent-errors"]
models = ["wilkie-1986", *(f"wilkie-1986-{name}" for name in sets)]

searches = {model: mo.optimise(study.vary({"scenarios.model": model})) for model in models}
best = pd.DataFrame({model: search.mixes.iloc[0] for model, search in searches.items()}).T

standard = study.vary({"investment.mix": searches["wilkie-1986"].best})
kept = mo.sweep(standard, {"scenarios.model": models})
best["cost_of_standard_mix"] = best["certainty_equivalent"] - kept["certainty_equivalent"]

assets = list(searches["wilkie-1986"].best)
best = best[[*assets, "ruin_probability", "cost_of_standard_mix"]].astype(float)
print(best.round(2).to_string())
