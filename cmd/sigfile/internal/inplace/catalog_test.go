package inplace

import (
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Users keep catalogs, so these bytes must always be read as they are today.
func TestTheCatalogIsPinned(t *testing.T) {
	const stored = "53494746434154310100052a2e6c6f670100036f6c64010001000100000161ac020100046c6f677300072e2e2f6c6f677301" +
		"01ac02f0a204840702000d2e2e2f6c6f67732f612e6c6f67a4b902070800000000000000090000000000000000640101c0b8" +
		"02f403bc0a0000000000000805622e6c6f67000000000000000000000000000000000000010001ab02b0ea0102ef0d000000" +
		"00000030a4e25a8ee04d32"
	want := &catalog{
		Settings: Settings{Include: []string{"*.log"}, Exclude: []string{"old"}, NoIgnore: true, Gzip: true, Substrings: true},
		analyzer: "a", nextID: 300,
		roots:    []root{{given: "logs", path: "../logs"}},
		segments: []segment{{first: 1, end: 300, text: 70_000, size: 900}},
		entries: []entry{
			{
				key: "../logs/a.log", stamp: stamp{size: 40_100, inode: 7, modified: 8, changed: 9}, form: plain, hole: 100,
				blocks: []block{{id: 1, hash: 0xabc, length: 40_000, lines: 500}},
			},
			{key: "../logs/b.log", form: encoded, blocks: []block{{id: 299, hash: 0xdef, length: 30_000, lines: 2}}},
		},
	}
	data, err := hex.DecodeString(stored)
	require.NoError(t, err)
	got, err := decodeCatalog(data)
	require.NoError(t, err)
	assert.Equal(t, want, got)
	assert.Equal(t, data, want.encode())
}
