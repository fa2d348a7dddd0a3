# Each name.py here becomes stcluster_r._kernels.name_<variant>; each _name.py is shared source.
cpp = meson.get_compiler('cpp')
windows = host_machine.system() == 'windows'

includes = run_command(
  py, '-c', 'import numpy, pythran; print(numpy.get_include()); print(pythran.get_include())',
  check: true,
).stdout().strip().splitlines()

sources = run_command(
  py, '-c', 'import glob, sys; print(*sorted(glob.glob("*.py", root_dir=sys.argv[1])))',
  meson.current_source_dir(),
  check: true,
).stdout().split()

flags = []
foreach line : import('fs').read('compiler/flags.txt').splitlines()
  if line.startswith('-')
    flags += line
  endif
endforeach
foreach directory : includes + [meson.current_source_dir() / 'compiler']
  flags += '-I' + directory
endforeach

if cpp.get_argument_syntax() != 'gcc'
  error('The kernels need GCC or clang. On Windows, put MinGW-w64 or Rtools first on the PATH.')
endif

# Without OpenMP the kernels start threads of their own. On macOS, R brings a copy of OpenMP, and
# loading a second one aborts the process.
openmp = get_option('openmp').disable_auto_if(host_machine.system() == 'darwin')
threading = [dependency('threads'), dependency('openmp', required: openmp)]
# Python does not search the PATH for MinGW's run-time libraries.
link_flags = windows ? ['-static'] : []

avx2 = ['-march=x86-64-v3']
if windows and cpp.get_id() == 'gcc'
  # There GCC may keep AVX registers on a stack that is aligned only for SSE (its bug 54412).
  avx2 += '-Wa,-muse-unaligned-vector-move'
endif

marches = {
  'plain': [],
  'sse4': ['-march=x86-64-v2'],
  'avx2': avx2,
  'avx512': ['-march=x86-64-v4', '-mavx512vpopcntdq'],
}
# The other modules gain nothing from AVX-512.
only_modules = {'avx512': ['grid_planes', 'knox_masks', 'knox_pairs', 'streams']}
replaced = [] # by AVX-512, in a build for this CPU alone

if get_option('plain') or host_machine.cpu_family() != 'x86_64' or not cpp.has_multi_arguments(avx2)
  variants = ['plain']
elif get_option('all_variants') or meson.is_cross_build()
  variants = ['sse4', 'avx2', 'avx512']
else
  variants = run_command(
    py, '-c', 'import runpy, sys; print(*runpy.run_path(sys.argv[1])["best_variants"]())',
    files('../stcluster_r/_kernels/variants.py'),
    check: true,
  ).stdout().split()
  if 'avx512' in variants and not windows
    replaced = only_modules['avx512']
  endif
endif

shared = []
modules = []
foreach source : sources
  if source.startswith('_')
    shared += source
  else
    modules += source.split('.')[0]
  endif
endforeach

others = []
foreach name : modules
  if name not in replaced
    others += name
  endif
endforeach

translated = {}
foreach name : modules
  translated += {
    name: custom_target(
      input: name + '.py',
      output: name + '.cpp',
      depend_files: shared + ['compiler/translate.py'],
      env: {'PYTHONHASHSEED': '0'},  # the same C++ every time, which a compiler cache needs
      command: [py, files('compiler/translate.py'), '@INPUT@', '@OUTPUT@'],
    ),
  }
endforeach

# Meson precompiles a header once for each target, so one target compiles all of a variant's
# modules, and each is then linked from its own object.
foreach variant : variants
  if windows and variant == 'avx512'
    continue
  endif
  names = only_modules.get(variant, others)
  members = []
  renames = []
  foreach name : names
    members += translated[name]
    renames += f'-DPyInit_@name@=PyInit_@name@_@variant@'
  endforeach
  compiled = static_library(
    variant,
    members,
    cpp_args: flags + marches[variant] + renames + ['-DPy_LIMITED_API=0x030b0000'],
    # MinGW's GCC may crash on so large a precompiled header (its bug 14940).
    cpp_pch: windows or names.length() == 1 ? [] : ['compiler/precompiled.hpp'],
    dependencies: threading + [py.dependency()],
    gnu_symbol_visibility: 'inlineshidden',
    pic: true,
    build_by_default: false,
  )
  foreach name : names
    py.extension_module(
      f'@name@_@variant@',
      objects: compiled.extract_objects(translated[name]),
      link_args: link_flags,
      link_language: 'cpp',
      dependencies: threading,
      limited_api: '3.11',
      install: true,
      subdir: 'stcluster_r/_kernels',
    )
  endforeach
endforeach
