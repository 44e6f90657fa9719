#!/usr/bin/env bash
# Builds the C library into a folder: one Native AOT variant for each level of processor, the library that
# reads and writes files, and the dispatcher.
set -euo pipefail
folder=$(realpath --canonicalize-missing "${1:?usage: build-library.sh FOLDER}")
cd "$(dirname "$0")/.."

if ! command -v dotnet > /dev/null; then
    echo "Building H2Fast needs the .NET 10 SDK, with dotnet on PATH." >&2
    exit 1
fi

variants=(baseline)
if [[ $(uname -m) == x86_64 ]]; then
    variants+=(x86-64-v3 x86-64-v4)
fi

# The analyzers take most of a compilation's time, and the solution's own build runs them.
publish() {
    local project=$1 name=$2 published=artifacts/native-variants/$2
    dotnet publish "native/$project" --use-current-runtime --disable-build-servers -p:RunAnalyzers=false \
        --output "$published" "${@:3}"
    cp "$published/$project.so" "$folder/libh2fast-$name.so"
}

mkdir -p "$folder"
for variant in "${variants[@]}"; do
    publish H2Fast.Native "$variant" "-p:Variant=$variant"
done

publish H2Fast.NativeFiles files
cp native/NOTICES.txt artifacts/native-variants/files/NOTICES-dotnet.txt "$folder"
native/link-dispatcher.sh libh2fast.so "$folder/libh2fast.so"
