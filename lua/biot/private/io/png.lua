local core = require("biot.core")

local png = {}

---@type biot.private.FrameReader
function png.frames(path)
  return {
    count = 1,
    read = function()
      return core.png_decode(core.read_array(path))
    end,
  }
end

---@type biot.private.Writer
function png.write(path, data)
  core.write(path, core.png_encode(data[1].values))
end

return png
