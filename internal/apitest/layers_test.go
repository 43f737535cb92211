package apitest

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// layers lists the packages under internal/ from the bottom up. Each may import
// only those of earlier rows. docs/architecture.md says what they do.
var layers = [][]string{
	{"fault", "fault/parallel", "heap", "storage/spool", "bits/kernel", "bits/codec", "bits/xortable", "record/number"},
	{"record/analyze", "estimate", "storage/format", "record", "storage/vfs"},
	{"record/keys", "record/vocabulary", "record/compress", "bits/bitslice", "org/sliced/tune", "org/tree/bintree"},
	{"filter", "bits/column", "signature", "org/tree/pagedtree", "org/tree/stree"},
	{"org", "query"},
	{"org/xorfilter", "org/trial"},
	{"org/tiered", "org/sequential", "org/sliced", "org/tree"},
	{"segment"},
	{"index"},
	{"."}, // the root package
	// These serve tests and maintenance, so the library cannot import them.
	{"testkit/effort", "testkit/corpus", "testkit/naive", "testkit/vectors", "testkit/simfs"},
	{"testkit", "papers/chen"},
	{"testkit/speed", "papers", "apitest", "tools/apicheck", "tools/fixtures"},
}

func layerOf(name string) int {
	return slices.IndexFunc(layers, func(row []string) bool { return slices.Contains(row, name) })
}

// It reads the files themselves, so that it sees those of every platform.
func TestImportsRunDownwards(t *testing.T) {
	t.Parallel()
	const module = "github.com/sigfile-go/sigfile"
	short := func(dir string) string { return strings.TrimPrefix(dir, "internal/") }
	seen := map[string]bool{}
	require.NoError(t, fs.WalkDir(os.DirFS(top), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && name != "." && (!strings.HasPrefix(name, "internal") || entry.Name() == "_gen") {
			return fs.SkipDir
		}
		if !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return nil
		}
		from := short(path.Dir(name))
		seen[from] = true
		require.NotEqual(t, -1, layerOf(from), "%s is in no layer", from)
		file, err := parser.ParseFile(token.NewFileSet(), path.Join(top, name), nil, parser.ImportsOnly)
		require.NoError(t, err)
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			if rest, ours := strings.CutPrefix(imported, module); ours {
				to := short(path.Join(".", rest))
				require.Less(t, layerOf(to), layerOf(from), "%s imports %s", name, to)
				if from == "index" || from == "segment" {
					require.False(t, strings.HasPrefix(to, "org/"), "%s must not know the organization %s", name, to)
				}
			}
		}
		return nil
	}))
	require.Len(t, seen, len(slices.Concat(layers...)), "a package that is listed is gone")
}
