-- What docs/limits.md says of files from elsewhere: they reach nothing, and damage that shows is never painted over.
local support = require("tests.support")
local contains, fails, must = support.contains, support.fails, support.must

local DAMAGED = "tests/fixtures/damaged/"

local function film(folder, name, options)
  must(("ffmpeg -v error -f lavfi -i testsrc=s=160x120:r=25:d=1.2 %s %s/%s"):format(options, folder, name))
  return folder .. "/" .. name
end

local function overwrite(path, at, bytes)
  local whole = support.read(path)
  support.write(path, whole:sub(1, at - 1) .. bytes .. whole:sub(at + #bytes))
end

describe("a file that names others", function()
  local folder = support.folder()
  local traced = support.shell("strace -o /dev/null true").status == 0 and it or pending

  -- No socket can be made meanwhile, and the only address is a name in the test's folder.
  local function trace(name, content)
    local path, log = support.write(folder .. "/" .. name, content), folder .. "/trace"
    local tracer = "strace -E LSAN_OPTIONS=detect_leaks=0 -f -e trace=%file,socket -e inject=socket:error=EACCES -o "
    local done = support.shell(("cd %s && %s%s %s"):format(folder, tracer, log, support.command("info", path)))
    return support.read(log), done
  end

  setup(function()
    film(folder, "secret.ts", "-c:v mpeg2video")
  end)

  local function playlist(item)
    return ("#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:1,\n%s\n#EXT-X-ENDLIST\n"):format(item)
  end

  for name, content in pairs({
    ["list.m3u8"] = playlist("secret.ts"),
    ["socket.m3u8"] = playlist("unix:" .. folder .. "/secret.ts"),
    ["concat.mp4"] = "ffconcat version 1.0\nfile secret.ts\n",
  }) do
    traced("opens neither them nor a socket, as " .. name, function()
      -- The padding makes it binary data, which is what gets as far as libav.
      local calls, done = trace(name, content .. "#" .. ("\0\1\255"):rep(100))
      contains(calls, "libavformat")
      assert.is_nil(calls:find("secret") or calls:find("socket%("))
      assert.equal(1, done.status)
    end)
  end

  for _, name in ipairs({ "script.geo", "script.msh", "mixed.msh" }) do
    traced("is not run by Gmsh, as " .. name, function()
      local start = name == "mixed.msh" and "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" or ""
      local path = support.write(folder .. "/" .. name, start .. 'SystemCall "touch hit";\n')
      support.write(path .. ".opt", 'SystemCall "touch hit";\n')
      assert.is_nil(trace(name, support.read(path)):find("libgmsh"))
      fails(function()
        biot.io.mesh(path)
      end, name)
      assert.is_false(support.exists(folder .. "/hit") or support.exists("hit"))
    end)
  end

  it("is not among the options that Gmsh reads as it starts, which changes nothing in the process", function()
    for _, name in ipairs({ ".gmshrc", ".gmsh-options" }) do
      support.write(folder .. "/" .. name, 'SystemCall "touch hit";\n')
    end
    local code = "local path = os.getenv('PATH') biot.mesh.section({ outline = { { 0, 0 }, { 1, 0 }, { 0, 1 } }, cell_size = 0.5 })"
      .. " print(path == os.getenv('PATH'), os.setlocale())"
    assert.equal("true\tC\n", must(("cd %s && HOME=. LANG=C.UTF-8 %s"):format(folder, support.command("-e", code))))
    assert.is_false(support.exists(folder .. "/hit"))
  end)

  for _, dataset in ipairs({ "external", "virtual" }) do
    it("is refused as HDF5's " .. dataset .. " storage", function()
      fails(function()
        biot.io.read(DAMAGED .. "elsewhere.h5", dataset)
      end, "elsewhere.h5", "other files")
    end)
  end
end)

describe("damage that shows is refused", function()
  for name, case in pairs({
    ["frames that were never written"] = { "broken_off.h5", "frames", "never written" },
    ["a dataset without storage"] = { "broken_off.h5", "empty", "never written" },
    ["a wrong checksum"] = { "checksum.mat", "T", "damaged" },
    ["a variable shorter than its shape"] = { "short.mat", "T", "claims 16 values" },
  }) do
    it("in " .. name, function()
      fails(function()
        biot.io.read(DAMAGED .. case[1], case[2])
      end, case[1], case[3])
    end)
  end

  it("unless the file says what stands for missing values", function()
    assert.equal(12, biot.io.read(DAMAGED .. "broken_off.h5", "filled"):count())
  end)

  it("in a film, up to its next key frame", function()
    local path = film(support.folder(), "a.mkv", "-c:v mpeg4 -q:v 2 -g 10 -sc_threshold 1000000000")
    local sound, starts = biot.io.read(path), {}
    for at in support.read(path):gmatch("()\0\0\1\182") do
      starts[#starts + 1] = at
    end
    overwrite(path, starts[11] + 600, ("\0"):rep(300))
    local frames, refused = biot.io.sequence(path), {}
    for index = 1, frames.count do
      local ok, frame = pcall(frames.frame, frames, index)
      refused[#refused + 1] = not ok and index or nil
      assert.is_true(not ok or frame:eq(sound[index]):all())
    end
    assert.same({ 11, 12, 13, 14, 15, 16, 17, 18, 19, 20 }, refused)
  end)

  it("in a TIFF whose JPEG ends early", function()
    local folder = support.folder()
    local jpeg = support.read(film(folder, "a.jpg", "-frames:v 1 -pix_fmt yuvj420p"))
    local function tiff(bytes)
      local tags = { 256, 160, 257, 120, 258, 8, 259, 7, 262, 6, 273, 8, 277, 3, 278, 120, 279, #bytes }
      local entries = ""
      for at = 1, #tags, 2 do
        entries = entries .. ("<I2I2I4I4"):pack(tags[at], 4, 1, tags[at + 1])
      end
      return support.file("a.tif", "II*\0" .. ("<I4"):pack(8 + #bytes) .. bytes .. "\9\0" .. entries .. "\0\0\0\0")
    end
    assert.same({ 120, 160, 3 }, biot.io.read(tiff(jpeg)).shape)
    fails(function()
      biot.io.read(tiff(jpeg:sub(1, #jpeg // 2)))
    end, "a.tif")
  end)
end)
