package wire

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/peerbed/peerbed/node"
)

type scalars struct {
	B   bool
	I   int
	I8  int8
	U8  uint8
	U16 uint16
	A   node.Addr
	F32 float32
	F   float64
	S   string
	D   time.Duration
	ID  [3]byte
	Two [2]int32
}

type nested struct {
	Body  []byte
	List  []scalars
	Next  *nested
	Inner node.Message
}

type RTTReply struct{ N uint32 }

func testCodec(t testing.TB) *Codec {
	c, err := NewCodec([]node.Message{scalars{}, nested{}, RTTReply{}})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestRoundTripAndSize(t *testing.T) {
	c := testCodec(t)
	rapid.Check(t, func(t *rapid.T) {
		flat := rapid.Make[scalars]()
		m := nested{
			Body: rapid.SliceOfN(rapid.Byte(), 1, 300).Draw(t, "body"),
			List: rapid.SliceOfN(flat, 1, 3).Draw(t, "list"),
			Next: &nested{Inner: flat.Draw(t, "inner")},
		}
		encoded, err := c.Append(nil, m)
		if size, _ := c.Size(m); err != nil || size != len(encoded) {
			t.Fatalf("Size says %d of %d bytes; %v", size, len(encoded), err)
		}
		if got, err := c.Decode(encoded); err != nil || !reflect.DeepEqual(got, m) {
			t.Fatalf("got %+v, %v", got, err)
		}
		if _, err := c.Decode(encoded[:rapid.IntRange(0, len(encoded)-1).Draw(t, "cut")]); err == nil {
			t.Fatal("a message that was cut short was accepted")
		}
	})
}

// Peers of different releases may meet under "serve", so the bytes are fixed.
func TestEncoding(t *testing.T) {
	c := testCodec(t)
	got, _ := c.Append(nil, nested{Body: []byte("hi"), Inner: RTTReply{300}})
	if want := []byte{2, 2, 'h', 'i', 0, 0, 3, 0xac, 2}; !bytes.Equal(got, want) {
		t.Errorf("got % x, want % x", got, want)
	}
	if c.Name(2) != "rtt_reply" {
		t.Errorf("the name is %s", c.Name(2))
	}
}

func TestRefusedTypes(t *testing.T) {
	type withMap struct{ M map[int]int }
	type hidden struct{ N, n int }
	for want, messages := range map[string][]node.Message{
		"field M: map[int]int cannot be sent": {withMap{}},
		"field n is not exported":             {hidden{n: 1}},
		"is not a struct":                     {&scalars{}},
		"listed twice":                        {scalars{}, scalars{}},
	} {
		if _, err := NewCodec(messages); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	c, loop := testCodec(t), &nested{}
	loop.Next = loop
	for _, m := range []node.Message{nil, withMap{}, nested{Inner: 3}, *loop} {
		_, sizeErr := c.Size(m)
		if _, err := c.Append(nil, m); err == nil || sizeErr == nil {
			t.Errorf("a %T that cannot be sent gave %v and %v", m, err, sizeErr)
		}
	}
}

func FuzzDecode(f *testing.F) {
	c := testCodec(f)
	seed, _ := c.Append(nil, nested{Body: []byte("hi"), List: []scalars{{S: "x"}}, Next: &nested{Inner: RTTReply{7}}})
	f.Add(seed)
	f.Add([]byte{2, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f})
	f.Add(bytes.Repeat([]byte{2, 0, 0, 0}, 100))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := c.Decode(data)
		if err != nil {
			return
		}
		again, err := c.Append(nil, m)
		if size, _ := c.Size(m); err != nil || size != len(again) || size > len(data) {
			t.Fatalf("%d bytes decoded to a message of %d, sized %d: %v", len(data), len(again), size, err)
		}
	})
}
