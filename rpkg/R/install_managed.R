# The environment that reticulate 1.41 and later make through py_require(). It lives in reticulate's
# cache, so it is used only on a machine with no Python of its own.
# Our record holds the user's consent, their extras, and where the environment last was.
managed_record <- function() {
  file.path(tools::R_user_dir("stcluster"), "managed.dcf")
}

can_manage <- function() {
  "py_require" %in% getNamespaceExports("reticulate") && !is.null(bundled_wheel())
}

is_managed <- function() {
  file.exists(managed_record()) && can_manage()
}

wants_managed <- function(python, source) {
  left_to_us <- is.null(python) && is.null(source) && !has_own_python()
  left_to_us && can_manage() && is.null(search_pythons()$found)
}

managed_extras <- function() {
  if (!file.exists(managed_record())) {
    return(character())
  }
  scan(text = read.dcf(managed_record(), "Extras")[1], what = "", quiet = TRUE)
}

managed_python <- function() {
  if (file.exists(managed_record())) {
    python <- read.dcf(managed_record(), "Python", keep.white = "Python")[1]
    if (!is.na(python)) python
  }
}

# Only a short cut for later scripts, so a record that cannot be written is no error.
record_managed_python <- function(python) {
  if (!identical(managed_python(), python) && file.access(dirname(managed_record()), 2) == 0) {
    draft <- tempfile(tmpdir = dirname(managed_record()))
    write_managed_record(managed_extras(), draft, Python = python)
    file.rename(draft, managed_record())
  }
}

write_managed_record <- function(extras, path = managed_record(), ...) {
  fields <- list(Format = 1, Extras = paste(extras, collapse = " "), ...)
  write.dcf(fields, path, keep.white = "Python")
}

install_managed <- function(extras) {
  replace_when_sound(managed_record(), function() {
    write_managed_record(extras)
    check_in_new_session(c(RETICULATE_PYTHON = NA, UV_OFFLINE = "0"))
  })
  announce_installed()
  NULL
}

require_managed <- function() {
  # Looked up by name, since older reticulates lack it.
  getExportedValue("reticulate", "py_require")(
    requirement(bundled_wheel(), managed_extras()),
    python_version = paste0(">=", oldest_python)
  )
}

# Left alone, uv asks the package index at each start, and fails where there is no network.
start_managed <- function() {
  if (nzchar(Sys.getenv("UV_OFFLINE"))) {
    return(configure_python(managed = TRUE))
  }
  tryCatch(
    configure_python(managed = TRUE, c(UV_OFFLINE = "1")),
    error = function(error) configure_python(managed = TRUE)
  )
}
