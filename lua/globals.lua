---@meta
-- For editors: the globals of a script or recipe.

_G.biot = require("biot")
_G.help = require("biot").help
