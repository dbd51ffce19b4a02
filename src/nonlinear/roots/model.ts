import { Model } from "../../model/model.js";

/** Equations F(u) = 0, which the other layers see as a DAE in which neither t nor y′ appears. */
export class NonlinearModel extends Model {
  override readonly symbol = "u";
}
