-- Runs busted inside biot, so that the specs meet the real host: biot tests/busted.lua [OPTION...] PATH...
local version = package.loaded.jit and "5.1" or "5.4"
package.path = ("%s;/usr/share/lua/%s/?.lua;/usr/share/lua/%s/?/init.lua;./?.lua"):format(
  package.path,
  version,
  version
)
-- Under LuaJIT, busted reports failed tests by raising nil.
local ok, problem = pcall(require("busted.runner"), { standalone = false })
if not ok then
  biot.fail(problem or "some tests failed")
end
