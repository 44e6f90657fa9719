Push-Location $PSScriptRoot; try { dotnet tool restore; if ($LASTEXITCODE -eq 0) { dotnet cake @args } } finally { Pop-Location }; exit $LASTEXITCODE
