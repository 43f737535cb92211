package pebblesig_test

import (
	"bytes"
	"encoding/base64"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
)

// The files and the Matcher must cut words alike, or a search would differ from a scan.
func TestFilesOfAnOlderAnalyzerAreRebuilt(t *testing.T) {
	var reads int
	db, opts := memDB(t), counting(&reads)
	fill(t, db, 10)
	require.NoError(t, openIndex(t, db, opts).Close())

	key := append(bytes.Clone(opts.Prefix), 'm')
	manifest, closer, err := db.Get(key)
	require.NoError(t, err)
	inJSON := func(name string) []byte { return base64.StdEncoding.AppendEncode(nil, []byte(name)) }
	older := bytes.Replace(manifest, inJSON(sigfile.NewAnalyzer(nil).Name()), inJSON("standard/1 unicode=15.0"), 1)
	require.NoError(t, closer.Close())
	require.NoError(t, db.Set(key, older, pebble.NoSync))

	ix := openIndex(t, db, opts)
	require.Equal(t, 20, reads)
	require.Len(t, search(t, ix, sigfile.All("all")), 10)
}
