#!/usr/bin/env bash
# Installs what `npm run test:dataplane` needs, on Debian 12 for amd64, as root.
# The guest's kernel is unpacked into .ci/tools and never installed, so the host boots as it did before.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(frr qemu-system-x86 busybox-static iproute2 python3 xz-utils)
# Linux 6.6 is the first with NEXT-CSID for End.X, and 6.11 the first with an ECMP seed for each namespace.
kernel_series=linux-image-6.12-amd64
modules=(netfs 9pnet 9pnet_virtio 9p veth llc stp bridge ip_tunnel mpls_router mpls_iptunnel)
target=$PWD/.ci/tools/dataplane

if dpkg -s "${packages[@]}" >/dev/null 2>&1; then
  [[ -f $target/vmlinuz ]] && exit
  apt-get update -qq
else
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
fi

# The package with the files has a new name at each update. The series' package depends on the current one.
kernel=$(apt-cache depends "$kernel_series" | awk '$1 == "Depends:" && $2 ~ /^linux-image-/ && !found++ { print $2 }')
[[ -n $kernel ]] || { echo "apt knows no $kernel_series: is Debian's security archive among its sources?" >&2; exit 1; }

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
chmod a+rwx "$work"
cd "$work"
apt-get download -qq "$kernel"
patterns=("${modules[@]/#/*/}")
dpkg-deb --fsys-tarfile ./*.deb | tar -x --wildcards './boot/vmlinuz-*' "${patterns[@]/%/.ko.xz}"

rm -rf "$target"
mkdir -p "$target/modules"
# The numbers give the order of loading.
for index in "${!modules[@]}"; do
  xz -dc "$(find . -name "${modules[index]}.ko.xz")" >"$target/modules/$((10 + index))-${modules[index]}.ko"
done
install boot/vmlinuz-* "$target/vmlinuz"
