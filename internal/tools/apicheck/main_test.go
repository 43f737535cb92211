package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

const released = `package p
const C = 1
var V error
type S struct{ A int; hidden int }
func (S) M(x int) {}
type I interface{ M(int) }
func F(a string, rest ...int) error { return nil }
`

func TestBreaksAreRefused(t *testing.T) {
	dir := t.TempDir()
	list := filepath.Join(dir, "api.txt")
	require.NoError(t, os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module example.com/p\ngo 1.26\n"), 0o600))
	check := func(from, to string, add bool) error {
		require.Contains(t, released, from)
		require.NoError(t, os.WriteFile(filepath.Join(dir, "p.go"), []byte(strings.Replace(released, from, to, 1)), 0o600))
		return run(dir, list, add)
	}
	require.NoError(t, check("", "", true))
	require.NoError(t, check("a string", "renamed string", false))
	require.NoError(t, check("hidden int", "other bool", false))
	require.ErrorContains(t, check("A int", "A, B int", false), "are new")
	for from, to := range map[string]string{
		"C = 1": "C = 2", "var V": "var v", "A int": "A int64", "hidden int": "hidden []int",
		"(S) M": "(*S) M", "M(int) }": "M(int); N() }", "...int": "[]int",
	} {
		require.ErrorContains(t, check(from, to, true), "removed or changed", to)
	}
}
