"""Lists the maxima of the likelihood of an ARMA model of the sunspots, by statsmodels."""

import numpy as np
import statsmodels.api as sm

import glods

spots = np.sqrt(sm.datasets.sunspots.load().data["SUNACTIVITY"].to_numpy())
model = sm.tsa.SARIMAX(spots - spots.mean(), order=(3, 0, 2), concentrate_scale=True)

# statsmodels maps any five numbers to a stationary model, whose likelihood is unreliable far out.
maxima = glods.find_minima(
    lambda free: model.loglike(free, transformed=False), [(-4, 4)] * 5, maximize=True, maxfev=3000
)
results = model.filter(model.transform_params(maxima.x))
own = model.fit(disp=False)
print(f"{len(maxima.xl)} local maxima. The best has an AIC of {results.aic:.1f}.")
print(f"statsmodels' own fit has {own.aic:.1f}.")
