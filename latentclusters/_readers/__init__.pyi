from ._sheet import Sheet as Sheet
from ._sheet import open_sheet as open_sheet
from ._spacetime import read_spacetime as read_spacetime
from ._spatial import read_spatial as read_spatial
from ._table import read_table as read_table
from ._temporal import read_temporal as read_temporal
