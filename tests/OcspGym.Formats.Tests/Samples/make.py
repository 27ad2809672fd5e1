"""Writes the NumPy and pickle samples. The files named v1.* are OcspGym's own output and must never be regenerated."""
import argparse, collections, functools, gzip, json, pickle
import numpy as np

def dump(name, value, protocol=4):
    with open(name, "wb") as file:
        pickle.dump(value, file, protocol)

# Every table-* file holds Q[s, a] = (3 s + a - 4) / 4, and every whole-* file 3 s + a.
whole = np.arange(15).reshape(5, 3)
q = (whole - 4) / 4
for name, code in dict(half="<f2", single_big=">f4", double_big=">f8", long_double=np.longdouble).items():
    np.save(f"table-{name}.npy", q.astype(code))
for name, code in dict(int8="i1", uint16_big=">u2", int32_big=">i4", uint64="<u8").items():
    np.save(f"whole-{name}.npy", whole.astype(code))
np.save("table-fortran.npy", np.asfortranarray(q))
np.save("table-objects.npy", q.astype(object))
np.save("table-dictionary.npy", dict(enumerate(q)))
with open("table-version3.npy", "wb") as file:
    np.lib.format.write_array(file, q, version=(3, 0))
np.savez("table-unnamed.npz", q, np.arange(9.0))
np.savez_compressed("table-named.npz", visits=whole, Q=q, note="text", when=np.datetime64("2020-01-01"))
for protocol in range(6):
    dump(f"table-protocol{protocol}.pkl", np.asfortranarray(q), protocol)
with open("table-numpy2.pkl", "wb") as file:
    file.write(pickle.dumps({np.int64(s): q[s] for s in range(5)}, 3).replace(b"numpy.core", b"numpy._core"))
with gzip.GzipFile("table-packed.pkl.gz", "wb", mtime=0) as file:
    pickle.dump(q, file)

class Agent:
    pass

agent = Agent()
agent.q_table, agent.me = q, agent
dump("table-attribute.pkl", agent)
dump("table-checkpoint.pkl", dict(args=argparse.Namespace(seed=2 ** 70), rng=np.random.RandomState, t=9, agent=dict(qtable=q, visits=whole)))
dump("table-tuple.pkl", (q, 0.1, [1.0, 2.0]))
dump("table-lists.pkl", q.tolist(), 0)
dump("table-pairs.pkl", {(s, a): q[s, a] for a in (2, 0, 1) for s in range(5)})
dump("table-nested.pkl", {s: {a: float(q[s, a]) for a in (2, 0, 1)} for s in reversed(range(5))})
zeros = functools.partial(np.zeros, 3)
dump("table-defaultdict.pkl", collections.defaultdict(zeros, {s: q[s] for s in (4, 2, 0, 1, 3)}))
dump("gaps.pkl", collections.defaultdict(zeros, {s: q[s] for s in (3, 0)}))
dump("tuples.pkl", collections.defaultdict(zeros, {(np.int64(0), False): q[0], (np.int64(1), True): q[4]}))
np.save("grid.npy", np.arange(24.0).reshape(4, 2, 3))
np.save("complex.npy", q.astype(complex))
np.save("policy.npy", q.argmax(1))

# Every model-* file holds MDPtoolbox's forest with three states.
P = np.array([[[.1, .9, 0], [.1, 0, .9], [.1, 0, .9]], [[1, 0, 0]] * 3])
R = np.array([[0., 0], [0, 1], [4, 2]])
sas, full = P.transpose(1, 0, 2), R[:, :, None] * np.ones(3)
np.savez("model-toolbox.npz", P=P, R=R)
np.savez_compressed("model-mixed-order.npz", tx_mat=np.asfortranarray(sas), r_mat=full.astype(">i2"), state_names=["young", "middle", "old"])
np.savez("model-matlab.npz", P=P.transpose(1, 2, 0), R=R.T)
dump("model-gymnasium.pkl", {s: {a: [(p, n, R[s, a], False) for n, p in enumerate(P[a, s]) if p] for a in range(2)} for s in range(3)})
with open("model-arrays.json", "w") as file:
    json.dump(dict(transitions=sas.tolist(), rewards=full.tolist()), file)
