"""Models to and from files, networkx and pandas.

Every route goes through one plain description of a model, which has the shape of the YAML format.
"""

from .exchange import from_networkx, from_pandas, to_networkx, to_pandas
from .storage import load, save

__all__ = ["from_networkx", "from_pandas", "load", "save", "to_networkx", "to_pandas"]
