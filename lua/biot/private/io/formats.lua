-- Tells a file's format by its content, and which module reads or writes it.
local core = require("biot.core")
local errors = require("biot.private.errors")
local paths = require("biot.private.paths")
local text = require("biot.private.text")

local formats = {}

---@alias biot.private.FrameReader fun(path: string, options: table, size: integer): biot.private.FrameSource
---@alias biot.private.TableReader fun(path: string, options: table, size: integer): biot.private.TableSource
---@alias biot.private.Writer fun(path: string, data: biot.private.Entry[], extension: string)

-- A pattern of the first bytes, the module and the format's name. The first that matches counts.
local SIGNATURES = {
  { "^\137PNG", "png", "PNG" },
  { "^II[*+]%z", "tiff", "TIFF" },
  { "^MM%z[*+]", "tiff", "TIFF" },
  { "^\147NUMPY", "npy", "NumPy" },
  { "^\137HDF", "hdf5", "HDF5" },
  { "^YUV4MPEG2", "video", "video" },
}

local WRITERS = {
  png = "png",
  tif = "tiff",
  tiff = "tiff",
  npy = "npy",
  h5 = "hdf5",
  hdf5 = "hdf5",
  csv = "delimited",
  tsv = "delimited",
  txt = "delimited",
  avi = "video",
  mkv = "video",
}

local function module(name)
  return require("biot.private.io." .. name)
end

---@param path string
---@return table reader
---@return string name
---@return integer size
function formats.detect(path)
  local size = paths.require_file(path)
  local head = size > 0 and core.read(path, 0, 4096) or errors.fail("%s: the file is empty", path)
  for _, signature in ipairs(SIGNATURES) do
    if head:find(signature[1]) then
      return module(signature[2]), signature[3], size
    end
  end
  local is_text, decoded = errors.try(core.text_decode, head)
  if is_text and #decoded > 0 and not core.to_string(decoded):find("[\1-\8\14-\25]") then
    return module("delimited"), "delimited text", size
  end
  return module("video"), "video", size
end

---@param path string
---@return table writer
---@return string extension
function formats.writer(path)
  local extension = paths.extension(path)
  if not WRITERS[extension] then
    errors.fail("%s: the extension chooses the format, and must be %s", path, text.series(text.keys(WRITERS), "or"))
  end
  return module(WRITERS[extension]), extension
end

return formats
