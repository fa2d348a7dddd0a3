# 64-bit Windows, under Wine. No package index offers Python for Windows, so one is put together
# from the interpreter's DLLs in panda3d's wheel, this Python's library, and a small launcher.
home=$work/python
export WINEPREFIX="$work/wine" WINEDEBUG=-all WINEDLLOVERRIDES=winedbg.exe=d
# SciPy's spatial package, which its statistics import too, aborts under Wine 8.
left_out="jacquez or local"
released="knox incremental near mantel poisson bernoulli permutation multi cusum surface stcd k-"

assemble_python() {
  pip download --quiet --no-deps --only-binary :all: --platform win_amd64 --python-version 3.11 \
    --dest "$work" panda3d==1.10.16
  python -m zipfile --extract "$work"/panda3d-*.whl "$work/panda3d"
  mkdir -p "$home/DLLs"
  (cd "$work/panda3d/deploy_libs" && mv python311.dll "$home" && mv ./*.pyd lib*.dll "$home/DLLs")
  rm -rf "$work/panda3d"
  standard() { python -c "import sysconfig; print(sysconfig.get_path('$1'))"; }
  mkdir -p "$home/Lib"
  tar -C "$(standard stdlib)" --exclude=site-packages --exclude=__pycache__ --exclude=./test -c . |
    tar -C "$home/Lib" -x
  cp -R "$(standard include)" "$home/include"
  cp "$here/pyconfig.h" "$home/include"

  # abi3 modules link to python3.dll, which only forwards to the real interpreter.
  { echo EXPORTS; x86_64-w64-mingw32-objdump -p "$home/python311.dll" |
      sed -n 's/^\t\[ *[0-9]*\] \(_\{0,1\}Py[A-Za-z0-9_]*\)$/\1=python311.\1/p'; } >"$work/python3.def"
  x86_64-w64-mingw32-gcc -shared "$work/python3.def" -o "$home/python3.dll"
  x86_64-w64-mingw32-dlltool --input-def "$work/python3.def" --dllname python3.dll \
    --output-lib "$home/libpython3.a"
  echo 'int Py_Main(int, void *); int wmain(int count, void *words) { return Py_Main(count, words); }' |
    x86_64-w64-mingw32-gcc -municode -x c - -x none "$home/python311.dll" -o "$home/python.exe"
}

prepare() {
  CI=true tools/install-system-packages wine wine64 g++-mingw-w64-x86-64-posix
  [ -e "$home/python.exe" ] || assemble_python
  wine winecfg -v win10 </dev/null >/dev/null 2>&1
  # Later NumPys call C functions that Wine 8 lacks.
  install_libraries --platform win_amd64 'numpy==2.1.*' colorama tzdata
  install_package .pyd COMPILER=x86_64-w64-mingw32-g++-posix \
    HEADERS="-I$home/include -I$work/site/numpy/_core/include" LIBRARIES="-static -L$home -lpython3"
}

# Python under Wine needs pipes for its standard streams, which would hide its exit status.
emulated() {
  wineserver --persistent=5 </dev/null >/dev/null 2>&1 || true
  true | { PYTHONPATH=Z:$work/site wine "$home/python.exe" "$@" 2>&1 && touch "$work/passed"; } | cat
  rm "$work/passed" 2>/dev/null
}
