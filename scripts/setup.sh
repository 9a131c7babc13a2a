# Sourced by demo and test. Each step is skipped when it is already done.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$checkout/.venv
export FPT_HOME=${FPT_HOME:-$checkout/.cache/fpt}

install_system_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "There is no apt here, so these or their equivalents are taken as installed: $*" >&2
        return
    fi
    local missing=() as_root=() package
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    # --no-remove: python3-paraview conflicts with python3-vtk9, which is the user's to give up.
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -q --no-install-recommends --no-remove "${missing[@]}"
}

# install_paraview [FURTHER PACKAGES]
install_paraview() {
    # Xvfb and Mesa render with no screen, and pip needs the last two.
    install_system_packages paraview python3-paraview python3-scipy \
        xvfb libgl1-mesa-dri python3-venv ca-certificates "$@"
    # The GUI's icons are SVG, which takes a plugin for the Qt that this ParaView uses.
    case $(dpkg-query -W -f '${Depends}' paraview 2>/dev/null) in
    *libqt5*) install_system_packages libqt5svg5 ;;
    *libqt6*) install_system_packages qt6-svg-plugins ;;
    esac
}

# install_project [EXTRAS]: this checkout, editable, in .venv.
install_project() {
    local extras=${1:-} python=python3
    local stamp=$venv/installed${extras:+-$extras}
    [[ -x $venv/bin/fpt ]] && cmp -s "$checkout/setup.cfg" "$stamp" && return
    command -v apt-get >/dev/null && python=/usr/bin/python3  # the one that python3-venv serves
    echo "Installing the project in $venv"
    [[ -x $venv/bin/pip ]] || "$python" -m venv "$venv"
    "$venv/bin/pip" install --quiet --editable "$checkout${extras:+[$extras]}"
    cp "$checkout/setup.cfg" "$stamp"
}
