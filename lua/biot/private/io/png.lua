local core = require("biot.core")

local png = {}

---@type biot.private.FrameReader
function png.frames(path)
  if core.read(path, 0, 200):find("%z%z%z\8acTL") then
    core.fail("this PNG is animated; save a file for each frame, or a TIFF stack")
  end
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
