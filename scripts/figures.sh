#!/bin/sh
# figures.sh BUILD [RECIPE...]: redraws docs/figures/RECIPE.png from the recipes' demos, small enough to commit.
set -eu
build=$1
shift
mkdir -p docs/figures

figure_of() {
  case $1 in
  casing_correlation) echo first_point ;;
  casing_steady) echo h_pitchwise ;;
  casing_unsteady) echo pressure ;;
  channel_performance) echo performance ;;
  cooled_section | ir_restore) echo temperature ;;
  ir_film_heater) echo s_q ;;
  layer_inspection) echo air ;;
  roughness) echo heights ;;
  stereo_piv) echo flow ;;
  thin_film) echo q_mean ;;
  tlc_design) echo choices ;;
  wake_probe) echo p_total ;;
  *) echo h ;;
  esac
}

[ $# -gt 0 ] || set -- $(ls recipes)
for name; do
  place=$build/demo/$name
  "$build/biot" demo "$name" -o "$place" --quiet >/dev/null
  ffmpeg -v error -y -i "$place/figures/$(figure_of "$name").png" -fflags +bitexact -filter_complex \
    'scale=540:390:force_original_aspect_ratio=decrease:flags=area,split[a][b];[a]palettegen=64:reserve_transparent=0[p];[b][p]paletteuse=dither=none' \
    "docs/figures/$name.png"
done
