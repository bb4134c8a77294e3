# Sourced by the other tools. `need LEVEL` installs what is missing on Debian and Ubuntu, and
# elsewhere says what to install. LEVEL is "use" or "develop".

PATH="$PATH:$HOME/.cargo/bin"
[ ! -d /usr/lib/rust-1.85/bin ] || PATH="$PATH:/usr/lib/rust-1.85/bin"

# Suggested packages that Debian 12 lacks, or has only in releases too old for damcmc's methods.
not_from_apt=$(printf '%s\n' bayestestR broom.helpers DHARMa ggeffects gtsummary insight \
  marginaleffects modelsummary parameters performance tidybayes)

fail() {
  echo "$*" >&2
  exit 1
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# apt_refresh WHAT: makes sure that apt can be asked for WHAT.
apt_refresh() {
  command -v apt-get > /dev/null || fail "Please install $1, then run this again."
  [ -n "${refreshed:-}" ] || as_root apt-get update -qq
  refreshed=yes
}

# apt_install WHAT PACKAGE...
apt_install() {
  apt_refresh "$1"
  echo "Installing $1"
  shift
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# need_command COMMAND PACKAGE...
need_command() {
  command -v "$1" > /dev/null || apt_install "$@"
}

has_rust() {
  local minor
  minor=$(rustc --version 2> /dev/null | sed -n 's/^rustc 1\.\([0-9]*\).*/\1/p' || true)
  [ "${minor:-0}" -ge 85 ] && command -v cargo > /dev/null
}

# Sets `suffix` to that of the distribution's packages of a recent enough Rust.
find_rust_packages() {
  apt_refresh "Rust 1.85 or later with rustfmt and clippy (https://rustup.rs)"
  for suffix in "" -web -1.85; do
    version=$(LC_ALL=C apt-cache policy "rustc$suffix" | sed -n 's/^ *Candidate: \([0-9].*\)/\1/p')
    if dpkg --compare-versions "${version:-0}" ge 1.85; then return; fi
  done
  fail "This system packages no Rust 1.85. Install it from https://rustup.rs, then run this again."
}

need_rust() {
  if has_rust; then return; fi
  if command -v rustup > /dev/null; then fail "Rust is older than 1.85: run 'rustup update stable'."; fi
  if ! PATH="/usr/lib/rust-1.85/bin:$PATH" has_rust; then
    find_rust_packages
    apt_install Rust "rustc$suffix" "cargo$suffix" ca-certificates
  fi
  PATH="/usr/lib/rust-1.85/bin:$PATH"
}

need_rust_linters() {
  if cargo fmt --version > /dev/null 2>&1 && cargo clippy --version > /dev/null 2>&1; then return; fi
  if command -v rustup > /dev/null; then
    rustup component add rustfmt clippy
  else
    find_rust_packages
    apt_install "rustfmt and clippy" "rustfmt$suffix" "rust$suffix-clippy"
  fi
}

need_r_packages() {
  local missing
  missing=$(Rscript -e 'cat(setdiff(commandArgs(TRUE), .packages(all.available = TRUE)))' "$@")
  # shellcheck disable=SC2046
  [ -z "$missing" ] || apt_install "the R packages $missing" $(printf 'r-cran-%s ' ${missing} | tr A-Z a-z)
}

# The packages that DESCRIPTION names in the given fields.
declared() {
  Rscript -e 'fields <- read.dcf("DESCRIPTION", commandArgs(TRUE))
    cat(sub("\\s*[(].*", "", trimws(unlist(strsplit(fields, ",")))))' "$@"
}

need() {
  need_command Rscript r-base-dev
  need_command make r-base-dev
  need_command cc r-base-dev
  Rscript -e 'quit(status = getRversion() < "4.2")' || fail "damcmc needs R 4.2 or later."
  need_rust
  # shellcheck disable=SC2046
  need_r_packages $(declared Imports) coda MASS
  [ "$1" = develop ] || return 0
  need_rust_linters
  need_command git git
  need_command ps procps
  need_command xz xz-utils
  need_command pandoc pandoc
  need_command qpdf qpdf
  need_command flake8 flake8
  need_command checkbashisms devscripts
  need_command mpirun openmpi-bin
  # Rmpi loads libmpi.so, a link that comes with the development files.
  if command -v dpkg > /dev/null && ! dpkg -s libopenmpi-dev > /dev/null 2>&1; then
    apt_install "Open MPI's library" libopenmpi-dev
  fi
  # shellcheck disable=SC2046
  need_r_packages $(declared Suggests | tr ' ' '\n' | grep -vxF "$not_from_apt") \
    jsonlite lintr remotes roxygen2
}

# conda_environment NAME PACKAGE...: prints the folder of an environment that has these packages.
conda_environment() {
  local folder=${XDG_CACHE_HOME:-$HOME/.cache}/damcmc/$1
  shift
  if [ "$(cat "$folder/asked" 2> /dev/null)" != "$*" ]; then
    rm -rf "$folder"
    micromamba create -y -q -p "$folder" --override-channels -c conda-forge "$@" >&2 || return
    echo "$*" > "$folder/asked"
  fi
  echo "$folder"
}

# copy_sources FOLDER: the files of the working tree that git does not ignore.
copy_sources() {
  mkdir -p "$1"
  git ls-files --cached --others --exclude-standard | while read -r file; do
    [ ! -e "$file" ] || echo "$file"
  done | tar cf - -T - | tar xf - -C "$1"
}
