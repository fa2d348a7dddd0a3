project(
  'stcluster-r',
  'cpp',
  meson_version: '>=1.6',
  default_options: ['buildtype=release', 'cpp_std=c++17', 'b_ndebug=if-release'],
)

py = import('python').find_installation(pure: false)
install_subdir(
  'stcluster_r',
  install_dir: py.get_install_dir(),
  exclude_directories: ['__pycache__'],
)
subdir('pythran_kernels')
