# The environment that reticulate 1.41 and later make through py_require(). It lives in reticulate's
# cache and needs no Python on the machine. Our record holds the user's consent, and their extras.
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
  left_to_us && can_manage() && (is_managed() || is.null(search_pythons()$found))
}

managed_extras <- function() {
  if (!file.exists(managed_record())) {
    return(character())
  }
  scan(text = read.dcf(managed_record(), "Extras")[1], what = "", quiet = TRUE)
}

install_managed <- function(extras) {
  replace_when_sound(managed_record(), function() {
    write.dcf(list(Format = 1, Extras = paste(extras, collapse = " ")), managed_record())
    check_in_new_session(c(RETICULATE_PYTHON = NA))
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
