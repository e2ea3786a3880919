"""One office and one asset mix under four economic models, written up as a board report."""

import modeloffice as mo

study = mo.load_study("endowment-office")
models = {
    "Wilkie's 1995 model": "wilkie-1995",
    "Inflation in bursts": "wilkie-arch",
    "Lognormal returns": "lognormal",
}

results = mo.sensitivity(study, {name: {"scenarios.model": x} for name, x in models.items()})
print(results.table.set_index("name")[["ruin_probability", "mean", "sd"]].round(3).to_string())
results.write("results")
