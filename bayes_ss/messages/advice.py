"""The remedies that many errors and doubts share."""

from .remedy import Remedy

USE_FIT = Remedy(python="fit(model)", command="`bayes-ss fit`")
USE_MLE = Remedy(python="mle(model)")
USE_MLE_OR_FIT = Remedy(python="mle(model) or fit(model)", command="`bayes-ss fit`")
MORE_DRAWS = Remedy("Take more draws", {"draws": ...}, "draws=N", "--draws N")
FIT_EXACTLY = Remedy("Or fit exactly", {"method": "exact"})
BEST_METHOD = Remedy(python="the best method that applies, by leaving out `method`")
