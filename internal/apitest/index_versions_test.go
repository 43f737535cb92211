package apitest

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

func TestAnOldIndexMovesToVersion2BeforeItTakesNewData(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob("../../testdata/v1/*/index")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS(path)))
		before := dirContents(t, dir)
		require.EqualValues(t, 1, before["sigfile.manifest"][8])
		reader := testkit.OpenIndex(t, dir, &sigfile.Options{ReadOnly: true})
		requireAnswers(t, reader, path)
		require.NoError(t, reader.Close())
		require.Equal(t, before, dirContents(t, dir))

		ix := testkit.OpenIndex(t, dir, nil)
		require.NoError(t, errors.Join(ix.Put(tagged(7, "brand new")), ix.Commit(), ix.Discard()))
		after := dirContents(t, dir)
		require.EqualValues(t, 2, after["sigfile.manifest"][8])
		for name := range before {
			if strings.HasSuffix(name, ".log") {
				require.NotContains(t, after, name, "an earlier release may still be reading that log")
			}
		}
		ix = testkit.OpenIndex(t, dir, nil)
		requireFound(t, ix, sigfile.All("brand new"), 7)
		require.NoError(t, ix.Delete(7))
		requireAnswers(t, ix, path)
	}
}
