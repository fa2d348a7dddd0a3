# Linux on 64-bit ARM, under qemu, with Debian's Python for it unpacked into a folder.
root=$work/root

unpack_python() {
  mkdir -p "$work/apt/lists/partial" "$work/apt/archives/partial"
  apt="apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=$(id -un)
    -o Dir::State::Lists=$work/apt/lists -o Dir::State::status=/dev/null -o Dir::Cache=$work/apt"
  $apt update
  $apt install --yes --download-only --no-install-recommends \
    python3.11 libpython3.11-dev libgomp1 libstdc++6
  for package in "$work"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
}

prepare() {
  CI=true tools/install-system-packages qemu-user g++-aarch64-linux-gnu
  [ -e "$root/usr/bin/python3.11" ] || unpack_python
  install_libraries --platform manylinux_2_28_aarch64 --platform manylinux2014_aarch64
  install_package .abi3.so VARIANT=plain COMPILER=aarch64-linux-gnu-g++ \
    HEADERS="-I$root/usr/include/python3.11 -idirafter $root/usr/include -I$work/site/numpy/_core/include"
}

emulated() {
  PYTHONHOME=$root/usr PYTHONPATH=$work/site qemu-aarch64 -L "$root" "$root/usr/bin/python3.11" "$@"
}
