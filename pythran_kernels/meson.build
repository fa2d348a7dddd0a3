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

variants = {'plain': []}
extra_variants = {}
if not get_option('plain') and host_machine.cpu_family() == 'x86_64' and cpp.has_multi_arguments(avx2)
  variants = {'sse4': ['-march=x86-64-v2'], 'avx2': avx2}
  if not windows
    # Its adders gain a quarter from AVX-512's logic on three inputs. The other Knox kernels do not.
    extra_variants = {'grid_planes': {'avx512': ['-march=x86-64-v4']}}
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

foreach name : modules
  translated = custom_target(
    input: name + '.py',
    output: name + '.cpp',
    depend_files: shared + ['compiler/translate.py'],
    env: {'PYTHONHASHSEED': '0'},  # the same C++ every time, which a compiler cache needs
    command: [py, files('compiler/translate.py'), '@INPUT@', '@OUTPUT@'],
  )
  foreach variant, march : variants + extra_variants.get(name, {})
    py.extension_module(
      f'@name@_@variant@',
      translated,
      cpp_args: flags + march + [f'-DPyInit_@name@=PyInit_@name@_@variant@'],
      link_args: link_flags,
      dependencies: threading,
      limited_api: '3.11',
      install: true,
      subdir: 'stcluster_r/_kernels',
    )
  endforeach
endforeach
