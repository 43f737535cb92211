package vectors

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEveryCaseIsChecked(t *testing.T) {
	checked := map[string]bool{}
	err := filepath.WalkDir(moduleRoot(t), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_test.go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.SkipObjectResolution)
		if err != nil {
			return err
		}
		for node := range ast.Preorder(file) {
			if function, ok := checkedBy(node); ok {
				checked[function] = true
			}
		}
		return nil
	})
	require.NoError(t, err)
	cases := load(t)
	require.NotEmpty(t, cases)
	for _, c := range cases {
		assert.True(t, checked[c.Function], "no test checks %s, a case of %s", c.ID, c.Function)
	}
}

// checkedBy returns the function's name if node is vectors.Check(t, "name", …).
func checkedBy(node ast.Node) (function string, ok bool) {
	call, ok := node.(*ast.CallExpr)
	if !ok || len(call.Args) != 3 || types.ExprString(call.Fun) != "vectors.Check" {
		return "", false
	}
	return strings.Trim(types.ExprString(call.Args[1]), `"`), true
}

func TestToleranceTellsValuesApart(t *testing.T) {
	tol := tolerance{Abs: 0.1, Rel: 0.01}
	assert.True(t, tol.admits([]any{1.0, 100.0, "a"}, []any{1.09, 100.9, "a"}))
	for _, got := range [][]any{{1.11, 100.0, "a"}, {1.0, 101.1, "a"}, {1.0, 100.0, "b"}, {1.0, 100.0}} {
		assert.False(t, tol.admits([]any{1.0, 100.0, "a"}, got), got)
	}
}
