# Sourced by the other scripts: makes a virtual environment when it is missing or stale.
# PYTHON chooses the interpreter.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# The ROS wheels must not mix with a ROS installation, or with another environment's wheels.
unset AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON COLCON_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH \
    RMW_IMPLEMENTATION ROS_DISTRO _ROS_WHEELS_BOOTSTRAP_COMPLETE

fail() {
    printf '%s\n' "$@" >&2
    exit 2
}

install() {
    "$venv/bin/python" -m pip install "$@" >"$venv/pip.log" 2>&1 ||
        fail "$(tail -n 30 "$venv/pip.log")" "pip failed; its whole log is in $venv/pip.log"
}

require_wheel_platform() {
    [ "$(uname -sm)" = "Linux x86_64" ] &&
        "$python" -c 'import sys; sys.exit(not (3, 10) <= sys.version_info[:2] <= (3, 13))' ||
        fail "The ROS wheels need Linux x86-64 and Python 3.10 to 3.13 (choose one with PYTHON=...)." \
            "Elsewhere, build with colcon in a ROS 2 workspace, or run 'pip install .' for the" \
            "library and the offline commands."
    command -v "${CXX:-c++}" >/dev/null ||
        fail "A C++ compiler is needed, once, to generate the ROS interfaces." \
            "On Debian or Ubuntu: sudo apt install g++ python3-dev python3-venv"
}

install_standalone() {
    require_wheel_platform
    install --editable "${root}[standalone]"
}

# environment FOLDER DEFAULT_PYTHON INSTALLER
environment() {
    venv=$root/$1
    python=${PYTHON:-$2}
    local stamp
    stamp=$(cd "$root" && pwd && echo "${PYTHON:-}" &&
        find setup.py pyproject.toml interfaces scripts -type f -exec cksum {} + | sort)
    if [ "$stamp" != "$(cat "$venv/stamp" 2>/dev/null)" ] || ! "$venv/bin/python" -c '' 2>/dev/null; then
        python=$("$python" -c 'import sys; print(sys._base_executable)') ||
            fail "Cannot run ${PYTHON:-$2}. Install it, or name another with PYTHON=..."
        echo "Setting up $1; this takes a minute or two, once." >&2
        "$python" -m venv --clear "$venv" ||
            fail "Python cannot make a virtual environment. Try: sudo apt install python3-venv"
        PATH=$venv/bin:$PATH "$3"
        echo "$stamp" >"$venv/stamp"
    fi
    export PATH=$venv/bin:$PATH
    # As pip does for any other install; with PYTHONDONTWRITEBYTECODE, every node would start slowly.
    python -m compileall -q "$root/planar_arm_kin" || true
}

# Installs what the named extras need, without building the package again.
extras() {
    local extra
    for extra; do
        [ -e "$venv/extra-$extra" ] && continue
        echo "Installing the $extra tools." >&2
        install $("$venv/bin/python" -c "
from importlib.metadata import requires
print(*(r.split(';')[0] for r in requires('planar_arm_kin') if r.endswith('\"$extra\"')))")
        touch "$venv/extra-$extra"
    done
}
