// dynalite 4.0 ends a query by calling its LevelDB iterator's return(), if there is one. Those iterators have close()
// instead, so each query would keep its iterator, and the snapshot under it, for the life of the process.
// This reaches into dynalite's own files, which is why package.json names one exact version.
import storage, { type LevelIterator } from "dynalite/db/index.js";

export { default as dynalite } from "dynalite";

const withReturn = (iterator: LevelIterator): LevelIterator =>
  Object.assign(iterator, { return: () => iterator.close() });

const create = storage.create;
storage.create = (options) => {
  const store = create(options);
  for (const method of ["keys", "values"] as const) {
    const open = store.db[method].bind(store.db);
    store.db[method] = (range) => withReturn(open(range));
  }
  return store;
};
