# Each name.py here becomes stcluster_r._kernels.name_<variant>; each _name.py is shared source.
cpp = meson.get_compiler('cpp')

includes = run_command(
  py, '-c', 'import numpy, pythran; print(numpy.get_include()); print(pythran.get_include())',
  check: true,
).stdout().strip().splitlines()

sources = run_command(
  py, '-c', 'import glob, sys; print(*sorted(glob.glob("*.py", root_dir=sys.argv[1])))',
  meson.current_source_dir(),
  check: true,
).stdout().split()

flags = ['-DENABLE_PYTHON_MODULE', '-D__PYTHRAN__=3', '-DPYTHRAN_BLAS_NONE', '-w']
# No fused multiply-add: a pair exactly at a threshold must fall as it does in R.
flags += cpp.get_supported_arguments('-ffp-contract=off', '-fno-math-errno', '-fno-trapping-math')
foreach directory : includes
  flags += '-I' + directory
endforeach

openmp = dependency('openmp', required: false)
if not openmp.found()
  warning('This compiler has no OpenMP: the kernels will run on one thread.')
endif

variants = {'plain': []}
if not get_option('plain') and host_machine.cpu_family() == 'x86_64' and cpp.has_argument('-march=x86-64-v3')
  variants = {'sse4': ['-march=x86-64-v2'], 'avx2': ['-march=x86-64-v3']}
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
    depend_files: shared,
    env: {'PYTHONHASHSEED': '0'},  # the same C++ every time, which a compiler cache needs
    command: [py, '-m', 'pythran.run', '-E', '@INPUT@', '-o', '@OUTPUT@'],
  )
  foreach variant, march : variants
    py.extension_module(
      f'@name@_@variant@',
      translated,
      cpp_args: flags + march + [f'-DPyInit_@name@=PyInit_@name@_@variant@'],
      dependencies: openmp,
      install: true,
      subdir: 'stcluster_r/_kernels',
    )
  endforeach
endforeach
