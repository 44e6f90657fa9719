#!/usr/bin/env bash
cd "$(dirname "$0")" && dotnet tool restore && exec dotnet cake "$@"
