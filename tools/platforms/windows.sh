# 64-bit Windows, under Wine, with conda-forge's Python for Windows. That brings Microsoft's own C
# library, which is used in place of Wine's: NumPy and SciPy call functions that Wine 8 lacks.
home=$work/python
export WINEPREFIX="$work/wine" WINEDEBUG=-all WINEDLLOVERRIDES='winedbg.exe=d;ucrtbase=n,b'
export WINEPATH="Z:$home/Library/bin"

install_python() {
  if ! command -v micromamba >/dev/null; then
    echo "The Windows check gets its Python with micromamba. Put that on the PATH." >&2
    exit 1
  fi
  micromamba create --yes --quiet --prefix "$home" --platform win-64 \
    --override-channels --channel conda-forge python=3.11
}

prepare() {
  CI=true tools/install-system-packages wine wine64 g++-mingw-w64-x86-64-posix
  [ -e "$home/python.exe" ] || install_python
  wine winecfg -v win10 </dev/null >/dev/null 2>&1
  install_libraries --platform win_amd64 colorama tzdata
  install_package .pyd VARIANT=avx2 \
    COMPILER="x86_64-w64-mingw32-g++-posix -march=x86-64-v3 -Wa,-muse-unaligned-vector-move" \
    HEADERS="-DMS_WIN64 -I$home/include -I$work/site/numpy/_core/include" \
    LIBRARIES="-static $home/python3.dll"
}

# Python under Wine needs pipes for its standard streams, which would hide its exit status.
emulated() {
  wineserver --persistent=5 </dev/null >/dev/null 2>&1 || true
  true | { PYTHONPATH=Z:$work/site wine "$home/python.exe" "$@" 2>&1 && touch "$work/passed"; } | cat
  rm "$work/passed" 2>/dev/null
}
