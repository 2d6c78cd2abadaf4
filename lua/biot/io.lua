local core = require("biot.core")
local entries = require("biot.private.io.entries")
local errors = require("biot.private.errors")
local formats = require("biot.private.io.formats")
local paths = require("biot.private.paths")
local schema = require("biot.private.schema")
local sequence = require("biot.private.io.sequence")
local tables = require("biot.private.io.table")
local text = require("biot.private.text")

---Reads and writes files. A file's format is told by its content when reading, by its extension when writing.
---@class biot.io
local io = {}

---@class biot.SequenceOptions: biot.TableOptions
---@field rate? number|string frames per second, in place of the file's time stamps
---@field times? biot.ArrayLike each frame's time, in place of the file's stamps
---@field unit? string the values' unit, if the file states none
---@field dataset? string which array of an HDF5 file
---@field count? integer how many frames a function gives

local SEQUENCE_OPTIONS = schema.combine({
  { "rate", unit = "Hz", positive = true, optional = true },
  { "times", type = "array", unit = "s", optional = true },
  { "unit", type = "unit", optional = true },
  { "dataset", type = "text", optional = true },
  { "count", type = "integer", positive = true, optional = true },
}, tables.options)

local function open_file(path, options)
  local reader, format, size = formats.detect(path)
  if not reader.frames then
    errors.fail("%s: this %s file holds a table; open it with biot.io.table", path, format)
  end
  return errors.about(path, reader.frames, path, options, size), format
end

local function open_source(from, options)
  if type(from) == "function" then
    return {
      count = options.count or errors.fail("frames from a function need a `count`"),
      stack = true,
      files = {},
      read = from,
    },
      "function"
  elseif type(from) ~= "string" then
    local source = sequence.in_memory(core.array(from))
    source.files = {}
    return source, "array"
  end
  return open_file(from, options)
end

---Opens a film or a stack without reading its frames.
---@param from string|biot.Array|fun(index: integer): biot.Array a path; or a stack, or a function that makes frames
---@param options? biot.SequenceOptions
---@return biot.Sequence
function io.sequence(from, options)
  local name = type(from) == "string" and from or "the frames"
  options = schema.arguments(name, options or {}, SEQUENCE_OPTIONS)
  local source, format = open_source(from, options)
  if options.unit and source.units and source.units ~= options.unit then
    errors.fail("%s: the file is in %s, which `unit` cannot change to %s", name, source.units, options.unit)
  end
  source.units = source.units or options.unit
  return errors.about(name, sequence.new, name, format, source, options)
end

---A whole file as an array in SI: rows x cols, with a last axis of 3 for colour and a first for frames.
---@param path string
---@param options? biot.SequenceOptions|string a text names an HDF5 dataset
---@return biot.Array
function io.read(path, options)
  paths.check_name(path)
  local frames = io.sequence(path, type(options) == "string" and { dataset = options } or options)
  local values = entries.gather(frames)
  if sequence.sources[frames].handle then
    core.close(sequence.sources[frames].handle)
  end
  return values
end

---@class biot.TableOptions
---@field separator? ","|";"|"\t"|" "|"|" told from the file unless given, like the rest
---@field decimal? "."|","
---@field encoding? string a name that iconv knows, such as "CP1251"
---@field header? integer the line of the titles, or 0 for none
---@field date_order? "dmy"|"mdy"
---@field clock? "h:m"|"m:s" what a time such as 12:30 means

---Opens a table of numbers, such as a logger's file.
---@param path string
---@param options? biot.TableOptions
---@return biot.Table
function io.table(path, options)
  local reader, format, size = formats.detect(path)
  options = schema.arguments(path, options or {}, tables.options)
  if not reader.table then
    errors.fail("%s: this is %s, not a table", path, format == "video" and "binary data" or "a " .. format .. " file")
  end
  return tables.new(path, format, errors.about(path, reader.table, path, options, size))
end

---Writes .png, .tif, .npy, .h5, .csv, .tsv, .txt, or a lossless .avi or .mkv. Named arrays become the datasets
---of .h5 or the columns of text, with their units. An earlier file is replaced only by a whole new one.
---@param path string
---@param data biot.ArrayLike|biot.Sequence|table<string, biot.ArrayLike>|{ name: string, values: biot.ArrayLike }[]
function io.write(path, data)
  paths.check_name(path)
  local writer, extension = formats.writer(path)
  local list = errors.about(path, entries.of, data)
  local several = extension == "h5" or extension == "hdf5" or writer.table ~= nil
  if #list > 1 and not several then
    errors.fail("%s: this format holds one array, not %s; write .h5 instead", path, text.count(#list, "array"))
  elseif #list == 1 and list[1].times and writer.datasets then
    list[2] = entries.of_array("times", list[1].times)
  end
  paths.replace(path, function(draft)
    writer.write(draft, list, extension)
  end)
end

return io
