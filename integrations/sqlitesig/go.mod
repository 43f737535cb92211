module github.com/sigfile-go/sigfile/integrations/sqlitesig

go 1.26.0

require (
	github.com/mattn/go-sqlite3 v1.14.53
	github.com/sigfile-go/sigfile v0.0.0-20261221184337-f5cdb2d5fd0b
	github.com/stretchr/testify v1.12.1
)

require (
	github.com/bits-and-blooms/bitset v1.30.0 // indirect
	github.com/cespare/xxhash/v2 v2.3.0 // indirect
	github.com/klauspost/compress v1.20.5 // indirect
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/sys v0.50.0 // indirect
)

replace github.com/sigfile-go/sigfile => ../..
