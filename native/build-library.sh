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

mkdir -p "$folder"
for variant in "${variants[@]}"; do
    published=artifacts/native-variants/$variant
    dotnet publish native/H2Fast.Native --use-current-runtime --disable-build-servers \
        "-p:Variant=$variant" --output "$published"
    cp "$published/H2Fast.Native.so" "$folder/libh2fast-$variant.so"
done

published=artifacts/native-variants/files
dotnet publish native/H2Fast.NativeFiles --use-current-runtime --disable-build-servers --output "$published"
cp "$published/H2Fast.NativeFiles.so" "$folder/libh2fast-files.so"

native/link-dispatcher.sh libh2fast.so "$folder/libh2fast.so"
