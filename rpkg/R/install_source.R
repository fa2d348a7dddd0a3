# What pip is given to install. It is never the package's name, which a stranger could register.
python_package <- function(source = NULL) {
  if (is.null(source)) {
    return(if (is.null(bundled_wheel())) python_source() else bundled_wheel())
  }
  single <- is.character(source) && length(source) == 1
  if (!single || !(is_checkout(source) || is_wheel(source) && file.exists(source))) {
    input_error("source must be a wheel (.whl), or the top folder of a checkout of stcluster.")
  }
  normalizePath(source, "/")
}

is_wheel <- function(path) {
  endsWith(path, ".whl")
}

is_checkout <- function(folder) {
  all(file.exists(file.path(folder, c("pyproject.toml", "pythran_kernels/meson.build"))))
}

bundled_wheels <- function() {
  list.files(system.file("wheels", package = "stcluster"), "[.]whl$", full.names = TRUE)
}

bundled_wheel <- function(wheels = bundled_wheels(),
                          system = Sys.info()[["sysname"]], processor = R.version$arch) {
  tag <- c(Linux = "manylinux", Darwin = "macosx", Windows = "win_")[system]
  platforms <- sub(".*-", "", wheels)
  families <- vapply(platforms, processor_family, "")
  fitting <- wheels[which(startsWith(platforms, tag) & families == processor_family(processor))]
  if (length(fitting)) fitting[1]
}

# A folder, or "". The tarball for CRAN holds it as an archive.
bundled_source <- function() {
  archive <- system.file("python.tar.gz", package = "stcluster")
  if (!nzchar(archive)) {
    return(system.file("python", package = "stcluster"))
  }
  utils::untar(archive, exdir = folder <- tempfile("stcluster"), tar = "internal")
  file.path(folder, "python")
}

# R CMD build cannot see the folder above the package, so the source may have been left behind.
python_source <- function() {
  bundled <- bundled_source()
  origin <- git_origin(utils::packageDescription("stcluster"))
  if (nzchar(bundled) && is_checkout(bundled)) {
    bundled
  } else if (!is.null(origin)) {
    origin
  } else if (is_checkout(".")) {
    normalizePath(".", "/")
  } else {
    setup_error(
      "This copy of the R package was built without its Python side. Run ",
      'install_stcluster(source = "the top folder of the checkout"), or install a release tarball.'
    )
  }
}

# The very commit that remotes installed the R package from, as pip spells it.
git_origin <- function(description) {
  url <- description$RemoteUrl
  if (identical(description$RemoteType, "github")) {
    url <- paste0("https://github.com/", description$RemoteUsername, "/", description$RemoteRepo)
  }
  if (is.null(url) || !any(grepl("^[0-9a-f]{40}$", description$RemoteSha))) {
    return(NULL)
  }
  url <- sub("^(\\w+@[^:/]+):", "ssh://\\1/", url)
  if (!grepl("://", url, fixed = TRUE)) url <- file_url(url)
  paste0("git+", url, "@", description$RemoteSha)
}

file_url <- function(path) {
  path <- sub("^/?", "/", normalizePath(path, "/", mustWork = FALSE))
  paste0("file://", gsub(" ", "%20", path, fixed = TRUE))
}

requirement <- function(package, extras) {
  wanted <- if (length(extras)) paste0("[", paste(extras, collapse = ","), "]")
  if (length(extras) && startsWith(package, "git+")) {
    # After a name, the pip that comes with Python 3.11 refuses a URL that has no host.
    paste0("stcluster-r", wanted, " @ ", sub("^(git[+]file://)/", "\\1localhost/", package))
  } else {
    paste0(package, wanted)
  }
}

# pip builds inside the source, and the library may be read-only.
writable_copy <- function(source) {
  copy <- tempfile("stcluster")
  dir.create(copy)
  parts <- setdiff(list.files(source), c("build", "dist"))
  file.copy(file.path(source, parts), copy, recursive = TRUE, copy.mode = FALSE)
  copy
}

check_compiler <- function() {
  if (!nzchar(Sys.getenv("CXX")) && !any(nzchar(Sys.which(c("c++", "g++", "clang++"))))) {
    compiler <- switch(Sys.info()[["sysname"]],
      Windows = "Rtools",
      Darwin = "Apple's tools, with xcode-select --install",
      "g++"
    )
    setup_error(
      "This copy of stcluster has no wheel for this system, and there is no C++ compiler to build ",
      "one. Install a release tarball, which carries wheels; or install ", compiler, "."
    )
  }
  message("Compiling the kernels. This takes a few minutes.")
}
