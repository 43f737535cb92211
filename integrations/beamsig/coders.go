package beamsig

// Beam would send a struct as a row. Flink and Spark decode rows and encode them
// again, and not everything survives that: a Number has no exported field, a Shard
// has a blank one, and a row's strings must be UTF-8. So our types travel as bytes.

import (
	"encoding/json"
	"io"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/coder"

	"github.com/sigfile-go/sigfile/integrations/blobsig"
)

func init() {
	registerCoder(encodeRecord, decodeRecord)
	registerCoder(encodeNumber, decodeNumber)
	registerCoder(encodeShard, decodeShard)
	beam.RegisterCoder(reflect.TypeFor[cuts](), encodeCuts, decodeCuts)
}

// registerCoder serves T as an element, and as a field of the program's own structs.
func registerCoder[T any](encode func(T) ([]byte, error), decode func([]byte) (T, error)) {
	beam.RegisterCoder(reflect.TypeFor[T](), encode, decode)
	beam.RegisterSchemaProvider(reflect.TypeFor[T](), fieldCoder[T]{encode, decode})
}

// A fieldCoder is a beam.SchemaProvider that keeps a T in an opaque row.
type fieldCoder[T any] struct {
	encode func(T) ([]byte, error)
	decode func([]byte) (T, error)
}

type opaque struct{ Data []byte }

func (fieldCoder[T]) FromLogicalType(reflect.Type) (reflect.Type, error) {
	return reflect.TypeFor[opaque](), nil
}

func (c fieldCoder[T]) BuildEncoder(reflect.Type) (func(any, io.Writer) error, error) {
	write, err := coder.RowEncoderForStruct(reflect.TypeFor[opaque]())
	return func(v any, w io.Writer) error {
		data, err := c.encode(v.(T))
		if err != nil {
			return err
		}
		return write(opaque{data}, w)
	}, err
}

func (c fieldCoder[T]) BuildDecoder(reflect.Type) (func(io.Reader) (any, error), error) {
	read, err := coder.RowDecoderForStruct(reflect.TypeFor[opaque]())
	return func(r io.Reader) (any, error) {
		row, err := read(r)
		if err != nil {
			return nil, err
		}
		return c.decode(row.(opaque).Data)
	}, err
}

func encodeShard(s blobsig.Shard) ([]byte, error) { return json.Marshal(s) }

func decodeShard(data []byte) (s blobsig.Shard, err error) {
	err = json.Unmarshal(data, &s)
	return s, err
}

// The cuts are decoded often, as a side input, so they are not sent as JSON.
func encodeCuts(c cuts) ([]byte, error) { return appendList(nil, c.Ends, appendUint), nil }

func decodeCuts(data []byte) (cuts, error) {
	d := decoder{rest: data}
	c := cuts{Ends: readList(&d, d.uint)}
	return c, d.finish()
}
