"""scikit-learn's protocol, kept without importing it."""

import copy
import functools
import sys
from typing import Any, ClassVar, TypeVar

Self = TypeVar("Self", bound="Parameters")

_UNCHANGED = "$UNCHANGED$"  # scikit-learn's constant of that name


class NotFittedError(ValueError, AttributeError):
    """Both, as in scikit-learn, so that hasattr(estimator, "order_") works."""


@functools.cache
def _also(other: type) -> type:
    return type(
        "NotFittedError", (NotFittedError, other), {"__reduce__": lambda e: (other, e.args)}
    )


def not_fitted(name: str) -> Exception:
    """Whoever wants to catch scikit-learn's error has imported it."""
    theirs = getattr(sys.modules.get("sklearn.exceptions"), "NotFittedError", None)
    return (_also(theirs) if theirs else NotFittedError)(
        f"this {name} is not fitted yet: call fit first"
    )


class Parameters:
    """Parameters are checked, and take effect, when a fit starts."""

    nan_policy: str

    _recipe_type: ClassVar[Any]
    _model: Any = None

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments.

        Parameters
        ----------
        deep : ignored

        Examples
        --------
        >>> import bernpoly as bp
        >>> bp.Vitale(8).get_params()["order"]
        8
        """
        code = type(self).__init__.__code__
        names = code.co_varnames[1 : code.co_argcount + code.co_kwonlyargcount]
        return {name: getattr(self, name) for name in names}

    def set_params(self: Self, **params: Any) -> Self:
        """Change parameters for the next `fit`.

        Parameters
        ----------
        **params
            Any of the constructor's arguments.

        Returns
        -------
        self

        Examples
        --------
        >>> import bernpoly as bp
        >>> bp.Vitale().set_params(order=8)
        Vitale(order=8)
        """
        known, kind = self.get_params(), self._recipe_type.name
        for name in params.keys() - known.keys():
            raise ValueError(f"{kind} has no parameter {name!r}, only {', '.join(known)}")
        vars(self).update(params)
        return self

    def get_metadata_routing(self) -> Any:
        """What scikit-learn's meta-estimators should pass on: by default, weights and counts.

        Examples
        --------
        >>> import bernpoly as bp
        >>> bp.Vitale().get_metadata_routing().fit.requests["sample_weight"]
        True
        """
        if "_metadata_request" in vars(self):  # the name that scikit-learn's clone copies
            return copy.deepcopy(vars(self)["_metadata_request"])
        from sklearn.utils.metadata_routing import MetadataRequest

        request = MetadataRequest(owner=type(self).__name__)
        for method in (request.fit, request.partial_fit):
            method.add_request(param="sample_weight", alias=True)
            method.add_request(param="counts", alias=True)
        request.score.add_request(param="sample_weight", alias=True)
        return request

    def _requesting(self: Self, method: str, aliases: dict[str, Any]) -> Self:
        request = self.get_metadata_routing()
        for name, alias in aliases.items():
            if name not in getattr(request, method).requests:
                raise TypeError(f"{method} takes no {name}")
            if alias != _UNCHANGED:
                getattr(request, method).add_request(param=name, alias=alias)
        vars(self)["_metadata_request"] = request
        return self

    def set_fit_request(self: Self, **aliases: Any) -> Self:
        """Say what scikit-learn routes to `fit`.

        Parameters
        ----------
        **aliases : bool or str
            For `sample_weight` or `counts`: whether it is wanted, or under which name.

        Examples
        --------
        >>> import bernpoly as bp
        >>> estimator = bp.Vitale().set_fit_request(sample_weight="survey_weight")
        """
        return self._requesting("fit", aliases)

    def set_partial_fit_request(self: Self, **aliases: Any) -> Self:
        """Say what scikit-learn routes to `partial_fit`.

        Parameters
        ----------
        **aliases : bool or str
            As for `set_fit_request`.

        Examples
        --------
        >>> import bernpoly as bp
        >>> estimator = bp.Vitale().set_partial_fit_request(counts=False)
        """
        return self._requesting("partial_fit", aliases)

    def set_score_request(self: Self, **aliases: Any) -> Self:
        """Say what scikit-learn routes to `score`.

        Parameters
        ----------
        **aliases : bool or str
            For `sample_weight`: whether it is wanted, or under which name.

        Examples
        --------
        >>> import bernpoly as bp
        >>> estimator = bp.Vitale().set_score_request(sample_weight=False)
        """
        return self._requesting("score", aliases)

    def __sklearn_is_fitted__(self) -> bool:
        return self._model is not None

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import InputTags, Tags, TargetTags

        inputs = InputTags(one_d_array=True, allow_nan=self.nan_policy != "raise")
        return Tags("density_estimator", TargetTags(required=False), input_tags=inputs)
