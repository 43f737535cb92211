package apitest

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// What a release wrote, every later one must read. If this fails, mend the
// code: the fixtures are never written again.
func TestFixtures(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob("../../testdata/v*/*/*.sig")
	require.NoError(t, err)
	require.GreaterOrEqual(t, len(paths), 16+28)
	for _, path := range paths {
		t.Run(path, func(t *testing.T) {
			t.Parallel()
			f, err := sigfile.OpenFile(path, nil)
			require.NoError(t, err)
			requireAnswers(t, f, path)
			require.NoError(t, errors.Join(f.Check(t.Context()), f.Close()))
		})
	}
}

func TestFixtureIndexes(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob("../../testdata/v*/*/index")
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS(path)))
		// As it is; to a writer, which merges it; and after that.
		for _, opts := range []*sigfile.Options{{ReadOnly: true}, nil, nil} {
			ix, err := sigfile.Open(dir, opts)
			require.NoError(t, err)
			requireAnswers(t, ix, path)
			if opts == nil {
				require.NoError(t, errors.Join(ix.Put(sigfile.Record{ID: 7}), ix.Commit(), ix.Delete(7), ix.Compact(t.Context())))
			}
			require.NoError(t, errors.Join(ix.Check(t.Context()), ix.Close()))
		}
	}
}

func TestFixtureOfAnUpgradedIndexHoldsBothVersions(t *testing.T) {
	t.Parallel()
	const versionFromEnd = 28 // in the footer
	var versions []byte
	var logged int
	for name, data := range dirContents(t, "../../testdata/v2/upgraded/index") {
		switch filepath.Ext(name) {
		case ".seg":
			versions = append(versions, data[len(data)-versionFromEnd])
		case ".log":
			logged += len(data)
		}
	}
	require.Subset(t, versions, []byte{1, 2})
	require.Greater(t, logged, 200)
}

// requireAnswers compares r with the answers that lie beside path.
func requireAnswers(t *testing.T, r naive.Reader, path string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(filepath.Dir(path), "answers.json"))
	require.NoError(t, err)
	var answers naive.Answers
	require.NoError(t, json.Unmarshal(text, &answers))
	require.NotEmpty(t, answers.Queries)
	for written, want := range answers.Queries {
		q, err := sigfile.ParseQuery(written)
		require.NoError(t, err)
		ids, err := r.Search(t.Context(), nil, q)
		require.NoError(t, err)
		require.Equal(t, want, naive.IDsDigest(ids), written)
		require.NoError(t, naive.Check(t.Context(), r, q, ids))
	}
	if answers.Records == "" {
		return
	}
	var records []sigfile.Record
	for id, err := range r.Matches(t.Context(), sigfile.All()) {
		require.NoError(t, err)
		record, err := r.Get(t.Context(), id)
		require.NoError(t, err)
		records = append(records, record)
	}
	require.Equal(t, answers.Records, naive.RecordsDigest(records))
	for _, field := range []string{"", "a", "ab", "first name"} {
		require.NoError(t, naive.CheckPage(t.Context(), r, sigfile.All(), records, sigfile.Order{Field: field}))
	}
}
