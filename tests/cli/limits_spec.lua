-- Each limit of docs/limits.md refuses by itself, long before memory runs out.
local support = require("tests.support")

-- AddressSanitizer reserves terabytes of addresses, so it keeps the cap itself.
local CAP = support.sanitized and "export ASAN_OPTIONS=$ASAN_OPTIONS:hard_rss_limit_mb=1000" or "ulimit -d 300000"

local function refuses(words, ...)
  local done = support.shell(("%s; %s"):format(CAP, support.command("--threads", "1", table.unpack(words))))
  assert.message(done.err).equal(1, done.status)
  assert.message(done.err).is_nil(done.err:find("traceback"))
  support.contains(done.err, ...)
end

local function chunk(kind, bytes)
  local crc = 0xFFFFFFFF
  for _, byte in ipairs({ (kind .. bytes):byte(1, -1) }) do
    crc = crc ~ byte
    for _ = 1, 8 do
      crc = crc >> 1 ~ (crc & 1) * 0xEDB88320
    end
  end
  return (">I4"):pack(#bytes) .. kind .. bytes .. (">I4"):pack(crc ~ 0xFFFFFFFF)
end

local function tiff(side, compression)
  local entries = {}
  for index, tag in ipairs({
    { 256, side },
    { 257, side },
    { 258, 16 },
    { 259, compression },
    { 262, 1 },
    { 273, 8 },
    { 278, side },
    { 279, 4 },
  }) do
    entries[index] = ("<I2I2I4I4"):pack(tag[1], 4, 1, tag[2])
  end
  return "II*\0" .. ("<I4I4I2"):pack(12, 0, #entries) .. table.concat(entries) .. "\0\0\0\0"
end

local function npy(shape)
  local header = ("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }\n"):format(shape)
  return "\x93NUMPY\1\0" .. ("<s2"):pack(header) .. ("\0"):rep(8)
end

describe("under a memory cap, a small file that claims a huge size is refused:", function()
  for name, case in pairs({
    ["a.png"] = {
      "\x89PNG\r\n\26\n"
        .. chunk("IHDR", (">I4I4BBBBB"):pack(60000, 60000, 16, 0, 0, 0, 0))
        .. chunk("IDAT", "x")
        .. chunk("IEND", ""),
      "claims",
    },
    ["plain.tif"] = { tiff(30000, 1), "cut short" },
    ["packed.tif"] = { tiff(30000, 8), "claims" },
    ["a.pgm"] = { "P5 60000 60000 65535\n\0\0", "claims" },
    ["a.npy"] = { npy("100000, 100000"), "cut short" },
    ["axes.npy"] = { npy(("1, "):rep(9)), "8 axes" },
    ["a.sfmov"] = { "xPixls 70000\nyPixls 70000\nDaType Int16\nDATA\n\0\0", "claims" },
    ["a.y4m"] = { "YUV4MPEG2 W30000 H30000 F1:1 C444\nFRAME\nx", "a.y4m" },
  }) do
    it(name, function()
      refuses({ "-e", ("biot.io.read(%q)"):format(support.file(name, case[1])) }, name, case[2])
    end)
  end

  for name, content in pairs({
    ["a.stl"] = ("\0"):rep(80) .. ("<I4"):pack(4000000000) .. ("\0"):rep(50),
    ["a.ply"] = "ply\nformat ascii 1.0\nelement vertex 2000000000\nproperty float x\nproperty float y\nproperty float z\nend_header\n0 0 0\n",
    ["a.msh"] = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2000000000\n1 0 0 0\n$EndNodes\n",
    ["a.vtk"] = "# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\nPOINTS 2000000000 float\n0 0 0\n",
    ["a.vtu"] = '<VTKFile type="UnstructuredGrid">' .. ("<a>"):rep(200000),
  }) do
    it(name, function()
      local path = support.file(name, content)
      local done = support.shell(("%s; %s"):format(CAP, support.command("-e", ("biot.io.mesh(%q)"):format(path))))
      support.contains(done.err, name)
      assert.message(done.err).is_nil(done.err:find("memory") or done.err:find("traceback"))
    end)
  end
end)

describe("under a memory cap, a call is refused:", function()
  for code, cause in pairs({
    ["biot.array.zeros({ 1e6, 1e6 })"] = "8e+03 GB",
    ["local t = {} t[1] = t biot.array(t)"] = "at most 8 axes",
    ["biot.mesh.section({ outline = { { 0, 0 }, { 1, 0 }, { 0, 1 } }, cell_size = 1e-4 })"] = "20 million",
    ["biot.image.median({ values = biot.array.zeros({ 200, 200 }), space = 199 })"] = "16384",
    [("biot.report({ folder = %q, title = 'T', write = function(out) out:equation(('{'):rep(1e5)) end })"):format(
      support.folder() .. "/out"
    )] = "deeper than 40",
  }) do
    it(cause, function()
      refuses({ "-e", code }, cause)
    end)
  end
end)

describe("under a memory cap, a campaign is refused:", function()
  for cause, campaign in pairs({
    ["too long"] = "while true do end",
    ["64 MB"] = "local t = {} for i = 1, 1e9 do t[i] = {} end",
    ["32 deep"] = "local t = {} for _ = 1, 33 do t = { t } end return t",
    ["2000000 values"] = "local t = { 1 } for _ = 1, 30 do t = { t, t } end return t",
    ["too large"] = ("-- x\n"):rep(1e6),
    ["campaign.lua"] = "local function f() return 1 + f() end f()",
    ["overflow"] = "return " .. ("{"):rep(1e5),
    ["not defined"] = "return { title = getmetatable('') }",
    ["binary"] = "\27Lua",
  }) do
    it(cause, function()
      local path = support.file("campaign.lua", campaign)
      refuses({ "run", "roughness", path, "-o", path .. ".out" }, cause)
    end)
  end
end)

describe("under a memory cap, nesting without end is refused", function()
  it("in a manifest", function()
    refuses({ "verify", (support.file("manifest.json", ("["):rep(1e6)):match("(.*)/")) }, "manifest.json")
  end)
end)
