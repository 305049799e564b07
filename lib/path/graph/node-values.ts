/** A number for some of the nodes, 0 for the others. Unlike a Map, it is emptied and filled without allocating. */
export class NodeValues {
  #values = new Float64Array(0);
  /** By node: the turn in which its value was set. */
  #turns = new Float64Array(0);
  #turn = 0;

  reset(nodeCount: number): void {
    this.#turn++;
    if (this.#values.length >= nodeCount) return;
    this.#values = new Float64Array(nodeCount);
    this.#turns = new Float64Array(nodeCount);
  }

  has(node: number): boolean {
    return this.#turns[node] === this.#turn;
  }

  get(node: number): number {
    return this.has(node) ? this.#values[node]! : 0;
  }

  set(node: number, value: number): void {
    this.#turns[node] = this.#turn;
    this.#values[node] = value;
  }
}
