// Runs the StyLua library: stylua.cjs PACKAGE_FOLDER --check|--write FILE...
const fs = require("fs");
const path = require("path");

const [folder, mode, ...files] = process.argv.slice(2);
const stylua = require(path.resolve(folder));

function format(code) {
  const config = stylua.Config.new();
  config.column_width = 120;
  config.indent_type = stylua.IndentType.Spaces;
  config.indent_width = 2;
  return stylua.formatCode(code, config, undefined, stylua.OutputVerification.None);
}

// One pass may leave a layout that the next changes again.
function settle(code, passes = 5) {
  const formatted = format(code);
  return formatted === code || passes === 1 ? formatted : settle(formatted, passes - 1);
}

for (const file of files) {
  const code = fs.readFileSync(file, "utf8");
  try {
    const formatted = settle(code);
    if (formatted === code) continue;
    if (mode !== "--write") throw new Error("not formatted; run make format");
    fs.writeFileSync(file, formatted);
  } catch (problem) {
    console.error(`${file}: ${problem.message ?? problem}`);
    process.exitCode = 1;
  }
}
