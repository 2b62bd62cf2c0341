# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A toy chapter
#
# $$ y = a x \tag{1} $$

# %% tags=["parameters", "hide-input"]
from typing import Optional

data: str = "auto"  # Which data to run on {auto, bundled, public}
seed: int = 0  # Seed of every random draw [0, 4294967295]
full: bool = False  # Run the experiments at full size
studies: bool = True  # Run the studies and exercises too
output_dir: Optional[str] = None  # Folder for the result files
scale: float = 2.0  # Multiplier; 13 makes the run fail (0, 100]
gate: Optional[str] = None  # With a scale of 7, wait until this path exists
series_file: Optional[str] = None  # A file that holds one number

# %% tags=["hide-input"]
import time
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from offing.datasets.cache import public_path
from offing.datasets.described_files import input_files
from offing.errors import InputError
from offing.page import open_page, plain

page = open_page("toy", globals())
page.opening("Nothing here is real.")
page.answer("It multiplies.")

# %% [markdown]
# ## The product

# %%
path = public_path("x.txt") if page.data == "public" else None
if series_file:
    path = input_files(series_file)[-1]
x = float(path.read_text()) if path else 3.0
if scale == 13:
    raise InputError("A scale of 13 is unlucky.")
if gate and scale == 7:
    Path(f"{gate}.reached").touch()
    while not Path(gate).exists():
        time.sleep(0.05)
page.record("product_mw", scale * x, interval=(scale * x - 0.1, scale * x + 0.1))
page.record("was_full", full)

# %% tags=["hide-input"]
name = path.name if path else "=1+1 <b>"
page.say(f"The product for {plain(name)} is {scale * x:g}.")
page.table(pd.DataFrame({"name": [name], "product_mw": [scale * x]}), "product")
fig, ax = plt.subplots(figsize=(2, 1))
ax.plot([0, x], [0, scale * x])
page.figure(fig, "line", alt="A rising line.", caption="The line $y = ax$.", core=True)

# %% tags=["own"]
if page.data == "own":
    page.save(pd.DataFrame({"x": [x]}), "answer")

# %% [markdown] tags=["paper"]
# ## Exercises
#
# ### Exercise 1: double it

# %% tags=["exercise", "paper"]
double = None

# %% tags=["solution", "paper"]
if page.teaching:
    double = x + x
    page.save(pd.DataFrame({"double": [double]}), "solved")

# %% tags=["check", "paper"]
page.check(double, lambda answer: answer == 2 * x, "Add it to itself.")

# %% tags=["hide-input"]
page.show_audit()
page.show_ledger()
page.close()
