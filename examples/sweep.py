"""How the chance of ruin falls as the opening margin rises, and the margin that makes it 5%."""

import modeloffice as mo

study = mo.load_study("endowment-office")

results = mo.sweep(study, {"office.initial_margin": [0.05, 0.10, 0.15, 0.20, 0.25]})
print(results[["ruin_probability", "mean", "mean_change", "mean_change_se"]].round(3).to_string())

needed = mo.reverse_stress(study, "office.initial_margin", ruin_probability=0.05)
low, high = needed.interval
print(f"Ruin falls to 5% at a margin of {needed.value:.1%} (95% range: {low:.1%} to {high:.1%}).")
