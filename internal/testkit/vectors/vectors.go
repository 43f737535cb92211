// Package vectors runs the cases of testdata/vectors.json, the papers' worked
// numbers, from the tests of whichever package implements each function.
package vectors

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

type testCase struct {
	ID, Function     string
	Inputs, Expected json.RawMessage
	Tolerance        tolerance
}

type tolerance struct{ Abs, Rel float64 }

// Check runs every case of the named function. It decodes the case's inputs
// into In, and compares the JSON form of the result with the expected value,
// element by element. Give the name as a string literal: this package's own
// test looks for these calls, to prove that no case goes unchecked.
func Check[In, Out any](t *testing.T, function string, compute func(In) Out) {
	t.Helper()
	found := false
	for _, c := range load(t) {
		if c.Function != function {
			continue
		}
		found = true
		t.Run(function+"/"+c.ID, func(t *testing.T) {
			var in In
			require.NoError(t, json.Unmarshal(c.Inputs, &in))
			result, err := json.Marshal(compute(in))
			require.NoError(t, err)
			var want, got any
			require.NoError(t, json.Unmarshal(c.Expected, &want))
			require.NoError(t, json.Unmarshal(result, &got))
			require.True(t, c.Tolerance.admits(want, got), "want %s within %+v, got %s", c.Expected, c.Tolerance, result)
		})
	}
	require.True(t, found, "no case of %q", function)
}

// admits compares two decoded JSON values.
func (tol tolerance) admits(want, got any) bool {
	switch want := want.(type) {
	case float64:
		got, ok := got.(float64)
		return ok && math.Abs(got-want) <= max(tol.Abs, tol.Rel*math.Abs(want))
	case []any:
		got, ok := got.([]any)
		ok = ok && len(got) == len(want)
		for i := range want {
			ok = ok && tol.admits(want[i], got[i])
		}
		return ok
	case map[string]any:
		got, ok := got.(map[string]any)
		ok = ok && len(got) == len(want)
		for key := range want {
			ok = ok && tol.admits(want[key], got[key])
		}
		return ok
	default:
		return want == got
	}
}

func load(t *testing.T) []testCase {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(moduleRoot(t), "testdata", "vectors.json"))
	require.NoError(t, err)
	var file struct{ Cases []testCase }
	require.NoError(t, json.Unmarshal(data, &file))
	return file.Cases
}

func moduleRoot(t *testing.T) string {
	t.Helper()
	dir, err := os.Getwd()
	require.NoError(t, err)
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		require.NotEqual(t, dir, filepath.Dir(dir), "no go.mod above the working directory")
		dir = filepath.Dir(dir)
	}
}
