package beamsig

// This tests blobsig. It is here because Beam already links the GCS client, which is slow to compile.

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"cloud.google.com/go/storage"
	"github.com/stretchr/testify/require"
	"gocloud.dev/blob/gcsblob"
	"google.golang.org/api/option"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

// A flakyGCS answers 503 to the first write of each object. It may do the write all the same.
type flakyGCS struct {
	sync.Mutex
	writesAnyway bool
	objects      map[string]string
	tried        map[string]bool
}

func (g *flakyGCS) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	g.Lock()
	defer g.Unlock()
	name := r.URL.Path[strings.LastIndex(r.URL.Path, "/")+1:]
	content, exists := g.objects[name]
	switch {
	case r.Method == http.MethodPost:
		g.write(w, r)
	case !exists:
		w.WriteHeader(http.StatusNotFound)
	case r.Method == http.MethodDelete:
		delete(g.objects, name)
	case strings.HasPrefix(r.URL.Path, "/storage/v1/"):
		_, _ = fmt.Fprintf(w, `{"size":"%d"}`, len(content))
	default:
		http.ServeContent(w, r, name, time.Now(), strings.NewReader(content))
	}
}

func (g *flakyGCS) write(w http.ResponseWriter, r *http.Request) {
	_, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	parts := multipart.NewReader(r.Body, params["boundary"])
	_, _ = parts.NextPart() // the attributes
	part, _ := parts.NextPart()
	content, _ := io.ReadAll(part)

	name := r.URL.Query().Get("name")
	_, exists := g.objects[name]
	switch {
	case !g.tried[name]:
		g.tried[name] = true
		if g.writesAnyway {
			g.objects[name] = string(content)
		}
		w.WriteHeader(http.StatusServiceUnavailable)
	case exists && r.URL.Query().Get("ifGenerationMatch") == "0":
		w.WriteHeader(http.StatusPreconditionFailed)
	default:
		g.objects[name] = string(content)
		sum := binary.BigEndian.AppendUint32(nil, crc32.Checksum(content, crc32.MakeTable(crc32.Castagnoli)))
		_, _ = fmt.Fprintf(w, `{"size":"%d","crc32c":%q}`, len(content), base64.StdEncoding.EncodeToString(sum))
	}
}

func TestGCSWritesSurviveA503(t *testing.T) {
	for _, writesAnyway := range []bool{false, true} {
		ctx, mock := t.Context(), &flakyGCS{writesAnyway: writesAnyway, objects: map[string]string{}, tried: map[string]bool{}}
		server := httptest.NewServer(mock)
		t.Cleanup(server.Close)
		// With an emulator, the client looks for no credentials, and talks only to that.
		t.Setenv("STORAGE_EMULATOR_HOST", server.URL)
		t.Setenv("GCE_METADATA_HOST", server.Listener.Addr().String())
		client, err := storage.NewClient(ctx, option.WithHTTPClient(server.Client()))
		require.NoError(t, err)
		bucket, err := gcsblob.OpenBucket(ctx, nil, "test", &gcsblob.Options{Client: client})
		require.NoError(t, err)

		shard, err := blobsig.WriteShard(ctx, bucket, "", func(yield func(sigfile.Record, error) bool) { yield(sigfile.Record{ID: 7}, nil) }, nil)
		require.NoError(t, err)
		require.NoError(t, blobsig.Update(ctx, bucket, "", func(m *blobsig.Manifest) error {
			m.Shards = append(m.Shards, shard)
			return nil
		}))
		set, err := blobsig.Open(ctx, bucket, "", nil)
		require.NoError(t, err)
		ids, err := set.Search(ctx, nil, sigfile.All())
		require.NoError(t, err)
		require.Equal(t, []uint64{7}, ids)
		require.Len(t, mock.objects, 2, "the shard and the manifest")
	}
}
